"""Makes the invented Alder Creek Dam valley. Every number here is chosen for looks alone."""
