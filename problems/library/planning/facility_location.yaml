title: Open clinics at 18 sites, to reach 30 towns
tables:
  sites: {file: facility_location_sites.csv, key: site}
  towns: {file: facility_location_towns.csv, key: town}
  km: {file: facility_location_km.csv, key: town, grid: true}
variables:
  open[s in sites]: binary
let:
  served[t in towns]: min(1, sum(open[s] for s in sites if km[t, s] <= 22))
goals:
  spending: sum(cost[s]*open[s] for s in sites) <= 80
  reach: sum(people[t]*served[t] for t in towns) >= 1500
constraints:
  doctors: sum(open[s] for s in sites) <= 8
