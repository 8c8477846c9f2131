title: Give six jobs to six crews, cheaply and quickly
sets:
  crews: offers.crew
  jobs: offers.job
tables:
  offers: {file: assignment.csv, key: [crew, job]}
variables:
  does[(c, j) in offers]: binary
goals:
  spending: sum(cost[c, j]*does[c, j] for (c, j) in offers) <= 170
  time: sum(hours[c, j]*does[c, j] for (c, j) in offers) <= 170
constraints:
  one_job[c in crews]: sum(does[c, j] for j in jobs) == 1
  one_crew[j in jobs]: sum(does[c, j] for c in crews) == 1
