title: Choose from 30 projects, for revenue and jobs
tables:
  projects: {file: knapsack2.csv, key: project}
variables:
  fund[p in projects]: binary
goals:
  earnings: sum(revenue[p]*fund[p] for p in projects) >= 1200
  employment: sum(jobs[p]*fund[p] for p in projects) >= 1200
constraints:
  budget: sum(cost[p]*fund[p] for p in projects) <= 750
