title: Roster five people for a week, for cover, wages and wishes
tables:
  staff: {file: small_roster_staff.csv, key: name}
  days: {file: small_roster_days.csv, key: day}
  dislike: {file: small_roster_dislike.csv, key: name, grid: true}
variables:
  work[n in staff, d in days]: binary
goals:
  uncovered: sum(max(0, wanted[d] - sum(work[n, d] for n in staff)) for d in days) <= 0
  wages: sum(wage[n]*work[n, d] for n in staff for d in days) <= 180
  grumbles: sum(dislike[n, d]*work[n, d] for n in staff for d in days) <= 25
constraints:
  contract[n in staff]: 2 <= sum(work[n, d] for d in days) <= 5
  rest[n in staff, d in days if d >= 4]: sum(work[n, e] for e in days if e > d - 4 and e <= d) <= 3
  staffed[d in days]: sum(work[n, d] for n in staff) >= 1
