#include "methods/pide/elements/element_solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "methods/pide/elements/sampling.hpp"

namespace merton76::detail::elements {
namespace {

// Bounds on one level's memory and work: 130 MB, and a few seconds.
constexpr int most_nodes = 4000;
constexpr int most_exponential_nodes = 900;
constexpr double most_operations = 8e10;
constexpr std::size_t most_levels = 16;

/// The error of a step is of third order.
double first_steps_for(double tol) { return 0.2 / std::cbrt(std::clamp(tol, 1e-9, 1e-3)); }

Interval range_of(std::span<const Query> queries) {
    Interval range;
    for (const Query& query : queries) range.include(query.x);
    return range;
}

/// The error allowed in v, over the request's tolerance: the scale of the tolerance over v's unit.
double scale_at(const Problem& problem, double x) {
    return pays_one(problem.payoff.type) ? 1 : std::max(1.0, std::exp(x));
}

}  // namespace

Levels::Levels(const Problem& problem, std::span<const Query> queries, double tol, bool in_steps,
               Workers& workers)
    : problem_{problem},
      contract_{problem},
      spans_{spans_of(problem)},
      meshing_{problem, contract_, range_of(queries), std::clamp(tol, 1e-13, 1e-3)},
      in_steps_{in_steps || problem.american_until > 0},
      first_steps_{first_steps_for(tol)},
      workers_{workers} {}

TimeSteps Levels::steps_at(std::size_t level) const {
    constexpr double more_steps = 1.7;  // for a fifth of the error
    return {first_steps_, std::pow(more_steps, level)};
}

Today Levels::march(const Problem& problem, std::span<const Span> spans, const Mesh& mesh,
                    std::size_t level) const {
    const MarchJob job{problem, contract_, spans, mesh, workers_};
    return in_steps_ ? march_in_steps(job, steps_at(level)) : march_exactly(job);
}

bool Levels::reach_level(std::size_t level) {
    while (levels_.size() <= level) {
        const std::size_t next = levels_.size();
        std::vector<Element> elements =
            next == 0 ? meshing_.first()
                      : meshing_.refined(levels_.back().mesh, levels_.back().solution,
                                         static_cast<int>(next));
        if (elements.empty() || next == most_levels) return false;
        Mesh mesh{std::move(elements)};

        // In time steps, or in products with a vector for each equation's squarings.
        const double nodes = mesh.size();
        double products = 0;
        for (std::size_t k = 0; k < spans_.size(); ++k) {
            if (in_steps_) {
                products += 4 * steps_at(next).in(spans_[k], problem_.expiry);
            } else {
                products += k > 0 && spans_[k].has_same_equation(spans_[k - 1]) ? 10 : 3 * nodes;
            }
        }
        const bool is_needed = next <= 1;  // for any estimate of the error
        if (mesh.size() > (in_steps_ || is_needed ? most_nodes : most_exponential_nodes) ||
            (!is_needed && products * nodes * (nodes + 200) > most_operations))
            return false;
        Today solution = march(problem_, spans_, mesh, next);
        levels_.push_back({std::move(mesh), std::move(solution)});
    }
    return true;
}

std::vector<Today> Levels::solve_variants(const Request& request, std::size_t level) const {
    std::vector<Today> solutions;
    solutions.reserve(request.variants.size());
    for (const Variant& variant : request.variants) {
        const bool is_own = variant.problem.today_of_spot() == problem_.today_of_spot();
        solutions.push_back(
            is_own ? levels_[level].solution
                   : march(variant.problem, spans_of(variant.problem), levels_[level].mesh, level));
    }
    return solutions;
}

Refined Levels::solve(const Request& request) {
    const std::size_t count = request.queries.size();
    constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
    Refined result{request};
    std::size_t level = level_of_price_ - 1;
    if (!reach_level(level + 1)) {
        for (std::vector<Sample>& samples : result.solution.samples)
            samples.assign(count, Sample{}.plus(not_a_number, {}));
        return result;
    }

    std::vector<Today> coarse;
    std::vector<Today> fine = solve_variants(request, level);
    const auto solve_next = [&] {
        if (!reach_level(level + 1)) return false;
        coarse = std::exchange(fine, solve_variants(request, ++level));
        return true;
    };
    const auto factors = std::ranges::any_of(spans_, &Span::is_american)
                             ? safety::elements::with_boundary
                             : safety::elements::in_steps;
    const auto estimate_errors = [&] {
        Comparison comparison{request, problem_.expiry, coarse, fine, levels_[level].mesh};
        bool has_converged = !in_steps_ || level > 1;
        for (std::size_t q = 0; q < count; ++q) {
            const double x = request.queries[q].x;
            const double allowed = request.tol * scale_at(problem_, x);
            auto [error, in_greeks] = comparison.around(x, meshing_, allowed, factors.on_latest);
            if (const double last = result.solution.errors[q]; in_steps_ && std::isfinite(last))
                error = std::max(error, factors.on_previous * last);
            result.solution.errors[q] = error;
            result.errors_in_greeks[q] = in_greeks;
            has_converged = has_converged && error <= allowed && in_greeks == 0;
        }
        return has_converged;
    };
    refine(solve_next, estimate_errors);
    if (request.is_single() && request.orders == 1) level_of_price_ = level;

    for (std::size_t v = 0; v < fine.size(); ++v) {
        const Sampler sample{fine[v], levels_[level].mesh, contract_};
        for (std::size_t q = 0; q < count; ++q)
            result.solution.samples[v][q] =
                sample(request.queries[q].x, request.orders, request.with_time_derivatives);
    }
    return result;
}

}  // namespace merton76::detail::elements
