-- Adds or replaces an entry, unless its incident has passed out of retention.
-- ARGV: incident id, entry key, entry JSON. Result: the jobs to dispatch.
--@include lifecycle.lua
if field(ARGV[1], 'state') then
  redis.call('HSET', key_of(ARGV[1], 'entries'), ARGV[2], ARGV[3])
  show(ARGV[1], 0)
end
return woken
