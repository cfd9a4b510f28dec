#include "front/revaluation.hpp"

#include <vector>

#include "core/call_context.hpp"
#include "front/checks.hpp"
#include "methods/pide/black/black_solver.hpp"

namespace merton76::detail {

void revalue(const Batch& batch, const Moves& moves, std::span<double> values,
             const Settings& settings) {
    constexpr double seconds_a_contract = 200e-6;
    const CheckedBatch checked = check_batch(batch, Method::automatic);
    const Rows& rows = checked.rows;
    check_length("values", values.size(), rows.size);
    CallContext call{settings};
    const double tol = call.tol_or(pide_tol);
    const auto revalue_contract = [&](std::size_t contract) {
        const std::size_t first = contract * moves.scenarios;
        const Row row = rows[first];
        std::vector<black::Scenario> scenarios;
        scenarios.reserve(moves.scenarios);
        for (std::size_t i = first; i < first + moves.scenarios; ++i) {
            scenarios.push_back({{rows.sigma[i], moves.rate_shift[i], moves.dividend_scale[i]},
                                 rows.spot[i],
                                 moves.time[i]});
        }
        black::revalue(row, checked.timeline, scenarios, {tol, moves.difference_tol}, call.workers);
        for (std::size_t i = first; const black::Scenario& each : scenarios) {
            values[i] = each.value;
            call.hold_to(tol, i++, each.error, row.payoff.scale(each.spot));
        }
    };
    const std::size_t contracts = rows.size == 0 ? 0 : rows.size / moves.scenarios;
    call.workers.for_each(contracts, seconds_a_contract * static_cast<double>(contracts),
                          revalue_contract);
    call.report("");
}

}  // namespace merton76::detail
