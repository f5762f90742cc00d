-- The share of runs that passed, from 0 to 1, for each availability test and location, worst first.
-- @param app string = null -- Only the items with this appName.
WITH totals AS (
  SELECT
    name,
    location,
    sum(itemCount) AS runs,
    coalesce(sum(itemCount) FILTER (success), 0) AS passed,
    fsum(duration * itemCount) / sum(itemCount) FILTER (duration IS NOT NULL) AS avg_duration,
    max(timestamp) FILTER (NOT success) AS lastFailure
  FROM availabilityResults
  WHERE $app IS NULL OR appName = $app
  GROUP BY name, location
)
SELECT name, location, runs, passed, passed / runs AS availability, avg_duration, lastFailure
FROM totals
ORDER BY availability, name, location
