title: Weather
method: Rain, air temperature and pressure, as the other stages use them.
