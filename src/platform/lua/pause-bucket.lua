-- Empties a bucket so that its next token comes no sooner than a given time from now.
-- KEYS: the bucket. ARGV: capacity, refill ms, pause ms. Result: nothing.
--@include now.lua
local empty_for = tonumber(ARGV[3]) + (tonumber(ARGV[1]) - 1) * tonumber(ARGV[2])
if now + empty_for > (tonumber(redis.call('GET', KEYS[1])) or 0) then
  redis.call('SET', KEYS[1], now + empty_for, 'PX', empty_for)
end
