#pragma once

#include "methods/pide/pricing/job.hpp"
#include "methods/pide/pricing/sharing.hpp"

/// The table of solvers. Nothing else decides which one prices a row.
namespace merton76::detail {

/// The first that accepts the row. `method` is automatic or fd. A row with a barrier must be a
/// knock-out that is still alive: see BarrierParts.
Solver first_solver(const Row& row, const Timeline& timeline, Method method);

/// The rows that it can solve together.
Groups groups_for(Solver solver, std::span<const Row> rows, const Timeline& timeline);

/// Runs the job's solver. Whatever that declines goes on down the table.
PideResults solve_rows(const Job& job);

}  // namespace merton76::detail
