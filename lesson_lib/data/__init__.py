"""The reader for learners' own tables, and the course's data sets (credited in sets/README.md).

Start with:

- `read_table`: the columns of your own CSV, TSV or xlsx file
- `restaurant_demand`: a restaurant's daily demand for each ingredient
- `coal_disasters`: the dates of British coal-mine disasters
"""

from lesson_lib.data.datasets import coal_disasters, restaurant_demand, restaurant_weekdays
from lesson_lib.data.table import DataTable, read_table

__all__ = ["DataTable", "coal_disasters", "read_table", "restaurant_demand", "restaurant_weekdays"]
