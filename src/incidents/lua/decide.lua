-- Carries out what a person decided with a button.
-- ARGV: acknowledge, resolve or promote; incident id; the person.
-- Result: { done, unchanged, unknown, or partly (a storm has more groups to resolve); the jobs to dispatch }.
--@include lifecycle.lua
local decision, id, person = ARGV[1], ARGV[2], ARGV[3]
local state = field(id, 'state')
local outcome = 'done'

if not state then
  outcome = 'unknown'
elseif decision == 'promote' and field(id, 'storm') then
  promote(id, person)
elseif decision == 'acknowledge' and state == 'open' and not field(id, 'acknowledgedBy') then
  redis.call('HSET', key_of(id), 'acknowledgedBy', person)
  record(id, 'acknowledged', person)
  show(id, 0)
elseif decision == 'resolve' and state == 'open' then
  local groups = redis.call('ZRANGEBYSCORE', key_of(id, 'groups'), 1, '+inf', 'LIMIT', 0, 500)
  for _, group in ipairs(groups) do close(group, 'resolved', person) end
  if #groups == 0 then close(id, 'resolved', person) end
  if field(id, 'state') == 'open' then outcome = 'partly' end
else
  outcome = 'unchanged'
end
return { outcome, woken }
