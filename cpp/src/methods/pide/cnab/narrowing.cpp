#include "methods/pide/cnab/narrowing.hpp"

#include <algorithm>
#include <cmath>

#include "methods/pide/cnab/probes.hpp"

namespace merton76::detail {

Plan narrowed(const Plan& plan, const Problem& problem, std::span<const Query> queries,
              Workers& workers) {
    constexpr double allowed_share = 0.25;  // of plan.negligible: a coarse grid has rough tails
    constexpr int spare_nodes = 8;          // on finer grids an exercise boundary may lie elsewhere
    if (std::isfinite(plan.most_drift)) return plan;  // a moving grid has no fixed ends

    const Probes probes{problem, queries, false};
    const auto solve = [&](const Plan& some) {
        return march(problem, some, probes.points, {}, workers).samples;
    };
    const auto agree = [&](const Sample& a, const Sample& b) {
        return std::abs(a.value[0] - b.value[0]) <= allowed_share * plan.negligible;
    };
    const std::vector<Sample> whole = solve(plan);

    Interval needed{0, 0};
    for (const Query& query : queries)
        needed.include(std::clamp(query.x, plan.extent.low, plan.extent.high));
    for (const double share : {0.08, 0.12, 0.18, 0.27, 0.4, 0.6}) {
        const Interval extent{std::lerp(needed.low, plan.extent.low, share),
                              std::lerp(needed.high, plan.extent.high, share)};
        if (!std::ranges::equal(solve(plan.within(extent)), whole, agree)) continue;
        return plan.within(
            {extent.low - spare_nodes * plan.step, extent.high + spare_nodes * plan.step});
    }
    return plan;
}

}  // namespace merton76::detail
