#include "methods/pide/scheme/refinement.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace merton76::detail {
namespace {

// Bounds on the finest level: about two seconds, and 200 MB.
constexpr double most_work = 8e8;
constexpr int most_nodes = 1 << 20;

using Samples = std::vector<std::vector<Sample>>;

/// Errors fall as the square of the step, so a third of the last change is still to come.
Samples extrapolated(const Samples& coarse, Samples fine) {
    for (std::size_t variant = 0; variant < fine.size(); ++variant) {
        for (std::size_t q = 0; q < fine[variant].size(); ++q) {
            Sample& sample = fine[variant][q];
            const Sample better = sample.plus(1. / 3, sample.plus(-1, coarse[variant][q]));
            // Curvature jumps at an exercise boundary, so levels on two sides of it cannot be
            // mixed.
            if (!sample.is_exercised && !coarse[variant][q].is_exercised) sample = better;
            sample.beside = better.beside;
        }
    }
    return fine;
}

/// How much the weighted sum differs between two sets of samples, at a query and around it: at
/// the query alone, the difference may happen to pass through zero.
double change(const Request& request, std::size_t q, const Samples& from, const Samples& to) {
    Sample sum;
    for (std::size_t v = 0; v < request.variants.size(); ++v) {
        sum = sum.plus(request.variants[v].weight, to[v][q].plus(-1, from[v][q]));
    }
    return std::max({std::abs(sum.value[0]), std::abs(sum.beside[0]), std::abs(sum.beside[1])});
}

/// Extrapolated errors fall about sevenfold a level, so the latest change is ample, unless two
/// levels agree by chance. The change before it, and a shrinking share of the change in the plain
/// solutions, guard against that. bench/estimates.py measures how well the shares do.
double error_from(double latest, double previous, double unextrapolated, int level,
                  const Problem& problem) {
    // Between dividends an exercise boundary can outrun the time steps, and errors then only
    // halve. The first estimate has no earlier one to show that, so it assumes it.
    const bool may_be_first_order =
        level == 2 && problem.american_until > 0 && problem.total_dividend() > 0;
    const double share = may_be_first_order ? 1 : std::ldexp(0.3, -level);
    // So can a pillar, earnings or a change of parameters. Successive extrapolations then agree by
    // chance more often, and most often the first two.
    const bool is_irregular = problem.american_until > 0 && !problem.has_constant_coefficients();
    const double safety = level == 2 ? 3 : 1.5;
    return std::max(
        {is_irregular ? safety * latest : latest, previous / 8, share * unextrapolated});
}

/// Solves on ever finer grids. Deep in an exercise region the far field is exact, so each level
/// leaves out the nodes that the one before found well inside it. That changes no result.
class Levels {
  public:
    Levels(const Plan& coarsest, Workers& workers) : coarsest_{coarsest}, workers_{workers} {}

    Samples solve_next(const Request& request) {
        const Plan whole = coarsest_.refined(level_++);
        spare_nodes_.resize(request.variants.size());
        Samples samples;
        for (const Variant& variant : request.variants) {
            int& spare_nodes = spare_nodes_[samples.size()];
            Plan plan = whole.without_lowest(spare_nodes);
            const auto solve = [&] {
                return march(variant.problem, plan, request.queries,
                             {request.with_time_derivatives}, workers_);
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

Solution solve_to_tolerance(const Request& request, Workers& workers) {
    const auto& queries = request.queries;
    const auto [lowest, highest] = std::ranges::minmax(queries, {}, &Query::x);
    const Problem& problem = request.variants[0].problem;
    const double weight = std::abs(request.variants[0].weight);
    const Plan coarsest =
        coarsest_plan(problem, {lowest.x, highest.x}, queries.front().expiry, request.tol / weight);

    // An expiry is refined as a whole, which keeps its Greeks smooth in the spot. Those beyond the
    // longest that has an error too large drop out, and the march is that much shorter.
    Request open = request;
    Levels levels{coarsest, workers};
    const Samples first = levels.solve_next(open);
    Samples last = levels.solve_next(open);
    Solution solution{extrapolated(first, last), std::vector<double>(queries.size())};
    std::vector<double> last_changes(queries.size());
    for (int level = 2;; ++level) {
        Samples next = levels.solve_next(open);
        const Samples best = extrapolated(last, next);
        double longest_unmet = 0;
        for (std::size_t q = 0; q < open.queries.size(); ++q) {
            const double latest = change(request, q, solution.samples, best);
            solution.errors[q] =
                weight * coarsest.negligible +
                error_from(latest, last_changes[q], change(request, q, last, next), level, problem);
            last_changes[q] = latest;
            if (!(request.relative(solution.errors[q], q) <= request.tol))
                longest_unmet = queries[q].expiry;
        }
        for (std::size_t v = 0; v < best.size(); ++v)
            std::ranges::copy(best[v], solution.samples[v].begin());
        last = std::move(next);
        open.queries = {queries.begin(),
                        std::ranges::upper_bound(queries, longest_unmet, {}, &Query::expiry)};
        const Plan finer = coarsest.refined(level + 1);
        if (open.queries.empty() || finer.work() > most_work || finer.nodes > most_nodes)
            return solution;
    }
}

}  // namespace merton76::detail
