"""The run folder, prices, KPIs and statistics: everything that is computed from event logs.

Totals are for the whole farm over its whole life, and money is in whole units of the currency. These are the key
performance indicators (KPIs):

- `availability_time` is the share of time for which the turbines are not stopped, whatever the cause.
  `availability_turbine` is the same, but ignores stops that the balance of plant causes. `downtime_h` is the hours
  stopped, summed over the turbines.
- `availability_energy` is the energy produced ÷ the energy that the farm would produce with no downtime or derating.
  `capacity_factor` is the energy produced ÷ (rated power × time).
- `energy_gwh` is the energy sold, after any `farm.losses`, export limit and stops for low prices. With one of those,
  `terminal_energy_gwh` is the energy before them.
- `lost_energy_gwh` is the energy lost to downtime and derating, less what other
  turbines gain from the weaker wakes.
- `energy_discounted_gwh` is the energy produced, with each MWh weighted as its revenue is: raised by the growth of the
  electricity price, and discounted. At a flat price, it is the discounted revenue ÷ that price.
- `wake_loss_gwh` is the energy that wakes would cost if there were no downtime. It does not include the energy that a
  controller's set-points give up. `power_factor_loss_gwh` is what the power factors of `farm.factors` take.
- `opex` is the operating expenditure in nominal money, which includes inflation. `opex_discounted` is its present
  value, and `opex_real` is at the prices of the first day.
- `opex_per_year`, `opex_per_kw_year` and `opex_per_mwh` are `opex_real` per year, per kW of rated power and year, and
  per MWh produced. `energy_gwh_per_year` is the mean yearly energy.
- `revenue` is the energy produced at the electricity price, and `revenue_discounted` is its present value.
  `lost_revenue` is the lost energy at that price.
- `npv` is the net present value: discounted revenue minus discounted OPEX. It is before tax and debt. Any CAPEX,
  investments and the `decommissioning_cost` are subtracted too.
  The levelised cost of energy needs `economics.capex`, and is given as `lcoe` (nominal) and
  `lcoe_real`.
- `failures`, `false_alarms`, `services_due`, `services_missed` and `services_done` are counts. `service_h` is the
  hands-on hours of the services that were done, counted at the `hours` that the scenario states for each.
- `early_repairs` are jobs done after an alarm, `preventive_replacements` those done at an age limit, and
  `planned_exchanges` those done for a row of `planned_work`. `lives_ended` counts the turbines or units that are lost
  for good.
- `failures_masked` counts the failures that could not occur, because the same fault was still open on a running
  turbine. It is the failure rate × the time for which such faults were open.
- `open_jobs` is the number of jobs that are unfinished at the end. `stock_left_value` is the value of the spares that
  are in store then. `unpaid_cost` is the cost that has not yet been paid when the simulation ends, and so is not in
  OPEX. It covers the materials and the shortest charter that the open jobs need, and the rest of any minimum hire or
  whole day. Both amounts are at the prices of the first day.
- `fuel_l` and `co2_t` are the vessels' fuel and its emissions.
- `technician_h_at_sea` counts the hours of technicians on trips, and of the whole crew of a service vessel from port to
  port. On a vessel that stays on site, it counts only a team's time on a job, with the nights and days off that the job
  spans. Onshore it is their time away from the depot. `technician_transfers` counts each person's step onto an asset,
  and each step back.
- `wasted_trips` counts the day trips that met worse weather than was forecast, and dropped no team. `work_broken_off`
  counts the times that such weather stopped a team or a tow. `call_outs` counts the shifts on days off in which a crew
  sent anybody out.
- With contracts, `owner_npv`, `provider_npv` and `insurer_npv` are each party's NPV, and the owner pays the CAPEX.
  `damages` is what the provider pays under the availability warranty, less its bonuses. `break_even_fee` is the yearly
  fee at which the provider's NPV is zero, if it is the only fee, and `break_even_premium` is the same for the insurer.
  `cfd_payments` is the part of the revenue that a contract for difference adds.
- With `economics.capex`, `irr` is the owner's internal rate of return before tax and debt, as a fraction.
- With tax or debt, `equity_npv` and `equity_irr` are the owner's after both, and `owner_npv` equals `equity_npv`.
  `lender_npv` and `tax_npv` are the rest of the NPV that the owner would have without them.
- With debt, `debt` is the loan, and `min_dscr` the lowest cover ratio of any year. `breach` is 1 if that is a breach.

A breakdown splits a total into entries, such as years or components. Years count from 1, or from `start_year`.

- `opex_by_category` and `opex_discounted_by_category` have `materials`, `vessels`, `mobilisation`, `technicians`,
  `fixed`, `fuel` and `quay`. `opex_by_category_and_year` has the entries `CATEGORY.YEAR`.
- `opex_by_component` has the components, the balance of plant, `services`, `monitoring` and `unallocated`. A
  component's entry is [the cost of its jobs](method-reference.md#which-job-bears-a-cost) and of its stock of spares.
  Paid time that no job used is `unallocated`, like the fixed costs.
- `opex_by_year`, `energy_gwh_by_year` and `availability_by_year` are by year, and `availability_by_month` is by
  calendar month. `earnings_by_year` is revenue minus OPEX, undiscounted. `open_jobs_by_year` is the backlog at each
  year's end.
- `downtime_h_by_cause` and `lost_energy_gwh_by_cause` are by cause. `downtime_h_by_component` and
  `lost_energy_gwh_by_component` have the components, the balance of plant and `services`.
- `downtime_h_by_vessel` is the downtime of each vessel type's jobs. `queue_h_by_vessel` is the part of that downtime
  which is spent in a queue, under the causes `vessel`, `crew` and `berth`. `crew_queue_h_by_vessel` is the part of the
  queuing time in which no team was free. For a job in steps, each step's downtime goes to that step's vessel type, and
  the wait for planning and parts goes with the first step.
- `hire_days` is the days on hire of each vessel type. `vessel_utilisation` takes the shift hours during which a vessel
  is on hire, and gives the share of them in which it is in use. A vessel is in use while it is on a trip. One that
  stays on site is in use while it sails out, sets up or works. `crew_utilisation` is the share of paid shift hours that
  is spent in hands-on work. A shift on a day off counts only if it had a call-out, and then only for the technicians
  who were sent out and the vessels that make day trips.
- With a known state or planned work, `planned_hire_days` has the days of each chartered type's hires in which it works
  on a planned exchange, or on an alarm that was open on the first day. `planned_hire_end_day` says how many days after
  the start the last of them ends.
- `yield_gwh` is the waterfall from `gross` to `net` energy. The steps between are negative where energy is lost.
- With CAPEX, investments, tax or debt, `cfads_by_year` is the owner's cash flow available for debt service, and
  `investment_by_year` has the later investments. Tax adds `tax_by_year` and `depreciation_by_year`. Debt adds
  `interest_by_year`, `principal_by_year` and `dscr_by_year`. It also adds `owner_loss_by_component_and_year`, which is
  what each component costs the owner in payments and in lost revenue.
- `last_repair_day` says how many days after the start each mode's repairs cease under `end_of_life`.
- A [portfolio](portfolios.md#results) adds `opex_by_farm`, `availability_by_farm`, `energy_gwh_by_farm` and
  `npv_by_farm`. With contracts, tax or debt, it also adds `owner_npv_by_farm`.
- `input` has the values that were drawn for uncertain inputs, by their dotted paths.
- With contracts, `owner_cash_by_year`, `provider_cash_by_year` and `insurer_cash_by_year` are each party's nominal
  cash, without the CAPEX and the loan. The owner's is after tax and debt service.
  `owner_cost_by_year` is what the owner pays in OPEX, fees, premiums and bonuses, less what it receives in
  damages and in insurance claims for repair costs. `warranted_availability_by_year` is the availability as the warranty
  counts it, and `damages_by_year` is the damages that result.
"""
