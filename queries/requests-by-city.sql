-- Requests by the client's city, busiest first. Requests without a city are left out.
-- @param app string = null -- Only the items with this appName.
WITH totals AS (
  SELECT
    client_City AS city,
    client_StateOrProvince AS province,
    client_CountryOrRegion AS country,
    sum(itemCount) AS events
  FROM requests
  WHERE ($app IS NULL OR appName = $app)
    AND client_City IS NOT NULL
  GROUP BY ALL
)
SELECT city, province, country, events AS requests
FROM totals
ORDER BY requests DESC, city, province, country
