"""Manual marks, late penalties, and the scores in grades.csv."""
