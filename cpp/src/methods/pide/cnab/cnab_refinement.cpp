#include "methods/pide/cnab/cnab_refinement.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "methods/pide/cnab/greek_errors.hpp"
#include "methods/pide/cnab/narrowing.hpp"

namespace merton76::detail {
namespace {

// Bounds on the finest level: about two seconds, and 200 MB.
constexpr double most_work = 8e8;
constexpr int most_nodes = 1 << 20;

/// Richardson extrapolation: errors fall as the square of the step, so add a third of the last
/// change. That holds for the continuation value, so exercise is decided afterwards.
Samples extrapolated(const Samples& coarse, Samples fine, const Probes& probes) {
    const auto is_deep = [](const Sample& sample) {
        return sample.is_exercised && sample.held_side == 0;
    };
    for (std::size_t variant = 0; variant < fine.size(); ++variant) {
        for (std::size_t point = 0; point < fine[variant].size(); ++point) {
            Sample& sample = fine[variant][point];
            const Sample& earlier = coarse[variant][point];
            if (is_deep(sample) || is_deep(earlier)) continue;
            const bool were_exercised = sample.is_exercised && earlier.is_exercised;
            sample = sample.plus(1. / 3, sample.plus(-1, earlier));
            const double distance = distance_from_boundary(sample, probes.points[point].x);
            sample.is_exercised = distance <= 0 || (were_exercised && std::isinf(distance));
        }
    }
    return fine;
}

/// How much the weighted sum of v differs between two sets of samples, at a query and around it.
class Changes {
  public:
    Changes(const Request& request, const Probes& probes, const Samples& from, const Samples& to)
        : changes_(to[0].size()) {
        for (std::size_t v = 0; v < to.size(); ++v) {
            for (std::size_t point = 0; point < changes_.size(); ++point) {
                const double x = probes.points[point].x;
                changes_[point] +=
                    request.variants[v].weight *
                    (settled(to[v][point], x).value[0] - settled(from[v][point], x).value[0]);
            }
        }
    }

    [[nodiscard]] double at(const Probes::Place& place) const {
        double most = std::abs(changes_[place.own]);
        for (std::size_t point = place.around.first; point < place.around.end; ++point)
            most = std::max(most, std::abs(changes_[point]));
        return most;
    }

  private:
    std::vector<double> changes_;  // by point
};

/// From the change between the last two extrapolations, the change before that, and the change in
/// the unextrapolated solutions.
double error_from(double latest, double previous, double unextrapolated, int level,
                  const Problem& problem) {
    using namespace safety::cnab;
    const bool is_american = problem.american_until > 0;
    const bool pays = problem.total_dividend() > 0;
    const bool changes = !problem.has_constant_coefficients();
    Factors factors = !is_american      ? with_no_boundary
                      : pays || changes ? with_boundary_and_dates
                                        : with_boundary;
    if (is_american && changes && level == 2) factors.on_latest = on_first_change;
    double share = std::ldexp(factors.on_unextrapolated, -level);
    // The first estimate has no earlier one to show that errors only halve, so it assumes it.
    if (is_american && (pays || problem.rates.rate.low < 0))
        share = pays && level == 2 ? 1 : with_fast_boundary * share;
    return std::max(
        {factors.on_latest * latest, factors.on_previous * previous, share * unextrapolated});
}

/// Solves on ever finer grids. Deep in an exercise region the far field is exact, so each level
/// leaves out the nodes that the one before found well inside it. That changes no result.
class Levels {
  public:
    Levels(const Plan& coarsest, Workers& workers) : coarsest_{coarsest}, workers_{workers} {}

    Samples solve_next(const Request& request, std::span<const Query> points) {
        const Plan whole = coarsest_.refined(level_++);
        spare_nodes_.resize(request.variants.size());
        Samples samples;
        for (const Variant& variant : request.variants) {
            int& spare_nodes = spare_nodes_[samples.size()];
            Plan plan = whole.without_lowest(spare_nodes);
            const auto solve = [&] {
                return march(variant.problem, plan, points, {request.with_time_derivatives, true},
                             workers_);
            };
            Marched marched = solve();
            if (plan.nodes < whole.nodes && marched.exercised_nodes < clearance) {
                plan = whole;  // rarely, the boundary has reached the cut
                marched = solve();
            }
            spare_nodes = 2 * (whole.nodes - plan.nodes + marched.exercised_nodes - 2 * clearance);
            samples.push_back(std::move(marched.samples));
        }
        return samples;
    }

  private:
    /// Exercised nodes that must lie between a cut and the boundary.
    static constexpr int clearance = 3;

    const Plan& coarsest_;
    Workers& workers_;
    int level_ = 0;
    std::vector<int> spare_nodes_;  // by variant
};

}  // namespace

Solution solve_on(const Plan& plan, const Request& request, Workers& workers) {
    Solution solution{{}, std::vector<double>(request.queries.size())};
    for (const Variant& variant : request.variants) {
        solution.samples.push_back(
            march(variant.problem, plan, request.queries, {request.with_time_derivatives}, workers)
                .samples);
    }
    return solution;
}

Refined solve_to_tolerance(const Request& request, Workers& workers) {
    const auto& queries = request.queries;
    const auto [lowest, highest] = std::ranges::minmax(queries, {}, &Query::x);
    const Problem& problem = request.variants[0].problem;
    const double weight = std::abs(request.variants[0].weight);
    Plan coarsest =
        coarsest_plan(problem, {lowest.x, highest.x}, queries.front().expiry, request.tol / weight);
    if (problem.has_local_vol()) coarsest = narrowed(coarsest, problem, queries, workers);
    const bool with_greeks = !request.is_single() || request.orders > 1;
    const Probes probes{problem, queries, with_greeks};

    // An expiry is refined as a whole, which keeps its Greeks smooth in the spot.
    std::vector<std::size_t> starts{0};
    while (starts.back() < queries.size())
        starts.push_back(
            std::ranges::upper_bound(queries, queries[starts.back()].expiry, {}, &Query::expiry) -
            queries.begin());

    Levels levels{coarsest, workers};
    Samples last = levels.solve_next(request, probes.points);
    Samples next = levels.solve_next(request, probes.points);
    Samples last_best;
    Samples best = extrapolated(last, next, probes);
    std::optional<Changes> changes, plain_changes;
    std::optional<GreekErrors> in_greeks, in_plain_greeks;
    int level = 1;
    const auto solve_next = [&](std::span<const std::size_t> open) {
        const Plan finer = coarsest.refined(level + 1);
        if (level > 1 && (finer.work() > most_work || finer.nodes > most_nodes)) return false;
        ++level;
        last = std::exchange(
            next, levels.solve_next(request, probes.points_for(starts[open.back() + 1])));
        last_best = std::exchange(best, extrapolated(last, next, probes));
        changes.emplace(request, probes, last_best, best);
        plain_changes.emplace(request, probes, last, next);
        if (with_greeks) {
            in_greeks.emplace(request, probes, last_best, best);
            in_plain_greeks.emplace(request, probes, last, next);
        }
        return true;
    };

    Refined refined{request};
    std::vector<double> last_changes(queries.size());
    // NOLINTBEGIN(bugprone-unchecked-optional-access): solve_next comes first
    const auto take_values = [&](std::size_t expiry) {
        bool is_met = true;
        for (std::size_t q = starts[expiry]; q < starts[expiry + 1]; ++q) {
            const Probes::Place& place = probes.places[q];
            for (std::size_t v = 0; v < best.size(); ++v)
                refined.solution.samples[v][q] = settled(best[v][place.own], queries[q].x);
            const double latest = changes->at(place);
            const double error = weight * coarsest.negligible +
                                 error_from(latest, std::exchange(last_changes[q], latest),
                                            plain_changes->at(place), level, problem);
            refined.solution.errors[q] = error;
            is_met = is_met && request.relative(error, q) <= request.tol;
        }
        return is_met;
    };
    const auto take_greeks = [&](std::size_t expiry) {
        bool is_met = request.is_single() || take_values(expiry);
        for (std::size_t q = starts[expiry]; with_greeks && q < starts[expiry + 1]; ++q) {
            const Probes::Place& place = probes.places[q];
            take_derivatives(settled(best[0][place.own], queries[q].x),
                             refined.solution.samples[0][q]);
            // Within a few nodes of a boundary, the error in a derivative depends on where in its
            // cell the boundary is. Extrapolation gains nothing, and may agree by chance.
            const bool is_beside_boundary = last[0][place.own].held_side != 0;
            refined.errors_in_greeks[q] =
                std::max(in_greeks->at(place), is_beside_boundary ? in_plain_greeks->at(place) : 0);
            is_met = is_met && refined.errors_in_greeks[q] == 0;
        }
        return is_met;
    };
    // NOLINTEND(bugprone-unchecked-optional-access)
    refine(
        starts.size() - 1, solve_next,
        [&](std::size_t expiry) { return !request.is_single() || take_values(expiry); },
        take_greeks);
    return refined;
}

}  // namespace merton76::detail
