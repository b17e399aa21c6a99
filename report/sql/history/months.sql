-- How many machines would show each month's sums in place of their stops.
SELECT period_start, count(*) AS machines
FROM indicators
JOIN (FROM numbered WHERE NOT is_exact AND NOT is_coarse) USING (plant, equipment)
WHERE grain = 'month'
GROUP BY ALL
