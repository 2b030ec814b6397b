-- take(key, capacity, refill, reserve) spends one token, leaving at least `reserve` for more urgent callers.
-- One token returns every `refill` ms. Result: 0 when spent, else the milliseconds until one could be.
-- The key holds the time at which the bucket is full again, and expires then.
--@include now.lua
local function take(key, capacity, refill, reserve)
  local full_at = math.max(tonumber(redis.call('GET', key)) or 0, now) + refill
  local wait = full_at - now - (capacity - (reserve or 0)) * refill
  if wait > 0 then return math.ceil(wait) end
  redis.call('SET', key, full_at, 'PX', math.ceil(full_at - now))
  return 0
end
