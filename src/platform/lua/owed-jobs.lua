-- Lists the jobs that are overdue, or that started and have not finished.
-- ARGV: how many overdue ones at most. Result: "kind:id" for each.
--@include now.lua
local owed = redis.call('ZRANGEBYSCORE', 'gl:jobs:due', '-inf', now, 'LIMIT', 0, ARGV[1])
for _, job in ipairs(redis.call('SMEMBERS', 'gl:jobs:running')) do owed[#owed + 1] = job end
return owed
