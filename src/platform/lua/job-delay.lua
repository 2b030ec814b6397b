-- Says when a job should next run. One that started and never finished should run now.
-- ARGV: "kind:id". Result: milliseconds from now, or nil when nothing is owed.
--@include now.lua
local due = redis.call('ZSCORE', 'gl:jobs:due', ARGV[1])
if redis.call('SISMEMBER', 'gl:jobs:running', ARGV[1]) == 1 then return 0 end
return due and math.max(0, tonumber(due) - now)
