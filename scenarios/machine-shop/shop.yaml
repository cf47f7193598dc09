# A made-up machine shop: 90 open orders, 14 machines, five posts, and a vendor that hardens parts.
# The tables are a planner's exports of Monday morning. `stableshop import` writes a file like this.
name: Machine shop
instance: open-steps.csv
history: log.csv
routings: routings.csv                 # for the new orders of `quote`
objective: weighted_tardiness
read:
  strict: true
  orders: orders.csv
  machines: machines.csv
  resources: crew.csv
  start: 2027-01-04 06:00
  due_time: "16:00"
  dates: month-first
  tables:
    open-steps.csv:
      holds: steps
      columns:
        Work Order: job
        Part No: product
        Order Qty: quantity
        Due Date: due
        Material Date: step_release
        Priority: rank                 # 1 is the most urgent
        Op No: step
        Op Description: operation
        Work Center: machine
        Setup Hrs: setup
        Run Min/Pc: time
        Outside Days: outside
        Op Status: status
        Qty Complete: made
      units:
        Outside Days: working days
    orders.csv:
      holds: orders
      columns:
        Work Order: job
        Customer: detail
        Part No: product
        Order Qty: quantity
        Due Date: due
        Material Date: step_release
        Priority: rank
        Status: status
    machines.csv:
      holds: machines
      columns:
        Machine: machine
        Description: detail
        Work Center: pool
        Shifts: shifts
      ignore: [Hourly Rate]
    crew.csv:
      holds: resources
      columns:
        Operator: resource
        Shifts: shifts
        Skills: skill
    log.csv:
      holds: log
      columns:
        Date: date
        Work Order: job
        Part No: product
        Op No: operation
        Work Center: machine
        Qty: quantity
        Est Hrs: planned
        Actual Hrs: time
      ignore: [Employee]
