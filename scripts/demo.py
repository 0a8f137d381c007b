"""Do New York's flights leave at other times of day on weekends?"""

import pyisw

flights = pyisw.datasets.load_flights("time")
print(pyisw.isw_test(flights, groups="weekend", cluster="date"))
