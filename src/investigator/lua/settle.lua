-- Replaces a reservation with what was really used, once.
-- Keys: the day's hash, as reserve.lua named it.
-- Arguments: reservation id, tokens used.
-- Result: nothing.
local reserved = redis.call('HGET', KEYS[1], ARGV[1])
if not reserved then return end
redis.call('HINCRBY', KEYS[1], 'total', tonumber(ARGV[2]) - tonumber(reserved))
redis.call('HDEL', KEYS[1], ARGV[1])
