-- The share of requests that failed, from 0 to 1, in each interval that had requests. Intervals follow UTC.
-- @param bin duration = 1h -- The length of an interval.
-- @param name string = null -- Only the requests with this name.
-- @param app string = null -- Only the items with this appName.
WITH slots AS (
  -- The calendar is slow to apply, so it is applied to slots of up to a day, each of which lies in one interval.
  SELECT
    epoch_us(timestamp) // (gcd(epoch($bin::INTERVAL)::BIGINT, 86400) * 1000000) AS slot,
    min(timestamp) AS first,
    sum(itemCount) AS events,
    sum(itemCount * (NOT success)::INTEGER) AS failures
  FROM requests
  WHERE ($app IS NULL OR appName = $app)
    AND ($name IS NULL OR name = $name)
  GROUP BY ALL
)
SELECT
  time_bucket($bin::INTERVAL, first) AS timestamp,
  sum(events) AS requests,
  coalesce(sum(failures), 0) AS failed,
  failed / sum(events) AS failureRate
FROM slots
GROUP BY 1
ORDER BY 1
