#include "methods/pide/pricing/exotics.hpp"

#include <algorithm>

#include "methods/pide/pricing/solvers.hpp"

namespace merton76::detail {
namespace {

/// While no rate is negative, an American cash digital is exercised as soon as it is in the money.
bool is_one_touch(const Job& job) {
    const Row& row = job.rows.back();
    return row.payoff.type == PayoffType::cash && !row.payoff.barrier.exists() &&
           job.timeline.exercise() == Exercise{American{0}} &&
           Problem{row, job.timeline}.rates.rate.low >= 0;
}

/// The rows have one kind and strike.
PideResults value_as_one_touches(const Job& job) {
    const Timeline european = job.timeline.as_european();
    PideResults found{std::vector(job.rows.size(), Greeks{.price = 1})};
    Subset alive;
    for (std::size_t k = 0; k < job.rows.size(); ++k) {
        Row row = job.rows[k];
        row.payoff.type = PayoffType::one_touch;
        (row.payoff.kind == Kind::call ? row.payoff.barrier.upper : row.payoff.barrier.lower) =
            row.payoff.strike;
        if (!row.payoff.barrier.is_hit_at(row.spot)) alive.add(row, k);
    }
    if (alive.rows.empty()) return found;
    Job touches{alive.rows, european, job.wanted, job.options};
    touches.options.solver = first_solver(alive.rows.back(), european, job.options.method);
    for (const auto& group : groups_for(touches.options.solver, alive.rows, european)) {
        const Subset some = alive.pick(group);
        touches.rows = some.rows;
        const PideResults solved = solve_rows(touches);
        for (std::size_t i = 0; const std::size_t k : some.positions) {
            found.results[k] = solved.results[i];
            found.set_error_in_greeks(k, solved.error_in_greeks(i++));
        }
    }
    return found;
}

}  // namespace

PideResults value_exotics(const Job& job) {
    PideResults found = is_one_touch(job) ? value_as_one_touches(job) : solve_rows(job);
    if (job.rows.back().payoff.knocks_in()) return found;
    for (std::size_t k = 0; const Row& row : job.rows) {
        Greeks& result = found.results[k++];
        const Interval bounds =
            row.payoff.price_bounds(row.spot, job.timeline.greatest_discounts(row));
        result.price = std::clamp(result.price, bounds.low, bounds.high);
        job.timeline.exercise_today_if_better(result, row);
    }
    return found;
}

}  // namespace merton76::detail
