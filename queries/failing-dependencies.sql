-- The dependencies with the most failed calls, and the share of their calls that failed, from 0 to 1.
-- @param top integer = 20 -- How many dependencies.
-- @param app string = null -- Only the items with this appName.
WITH totals AS (
  SELECT
    type,
    target,
    name,
    sum(itemCount) AS calls,
    sum(itemCount) FILTER (NOT success) AS failed,
    max(timestamp) FILTER (NOT success) AS lastFailure
  FROM dependencies
  WHERE $app IS NULL OR appName = $app
  GROUP BY type, target, name
)
SELECT type, target, name, calls, failed, failed / calls AS failureRate, lastFailure
FROM totals
WHERE failed > 0
ORDER BY failed DESC, type, target, name
LIMIT $top
