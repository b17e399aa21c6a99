WITH
{life_times}
SELECT * FROM times
