-- Spends one token.
-- KEYS: the bucket. ARGV: capacity, refill ms, reserve. Result: 0, or the milliseconds to wait.
--@include bucket.lua
return take(KEYS[1], tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]))
