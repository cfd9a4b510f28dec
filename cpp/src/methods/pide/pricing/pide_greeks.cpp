// From solutions of the payoff's bounded form to prices and Greeks. Derivatives in spot and time
// are read off the grid. Those in a parameter are differences of solves that share their grids.

#include "methods/pide/pricing/pide_greeks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace merton76::detail {
namespace {

/// Two distances in a parameter.
struct Scales {
    double bump;  ///< the bump scale: over it a derivative changes by about its own size
    double move;  ///< a large move, as a user would see it
};

/// A parameter is bumped by this fraction of its bump scale. A central difference then errs by
/// about its square over 6, well below the grid's error.
constexpr double bump_fraction = 0.005;

/// The change of price over a move is held to this many times the price's tolerance, which near
/// the money is 0.1% of a first derivative.
constexpr double sensitivity_slack = 100;

/// Beyond this a difference would magnify rounding, and refinement could not end.
constexpr double most_bump_scales_a_move = 1000;

Greeks spot_and_time_greeks(const Sample& sample, const Row& row) {
    if (sample.is_exercised) return row.payoff.exercised(row.spot);
    const auto value = row.payoff.in_spot(sample.value, row.spot);
    const auto in_tau = row.payoff.in_spot(sample.time_derivative, row.spot);
    return {.price = value[0],
            .delta = value[1],
            .gamma = value[2],
            .theta = -in_tau[0],
            .charm = -in_tau[1],
            .speed = value[3],
            .colour = -in_tau[2]};
}

class PideGreeks {
  public:
    PideGreeks(std::span<const Row> rows, const Problem& problem, double tol, const Solver& solver)
        : results(rows.size()), rows_{rows}, problem_{problem}, tol_{tol}, solver_{solver} {
        for (const Row& row : rows) queries_.push_back({row.x(), row.expiry});
    }

    void add_price(bool with_time_derivatives) {
        const Variant variant{problem_};
        const Solution solution = solver_({{&variant, 1}, queries_, tol_, with_time_derivatives});
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            results[i] = spot_and_time_greeks(solution.samples[0][i], rows_[i]);
            results[i].error = rows_[i].unit() * solution.errors[i];
        }
    }

    /// A central difference. `parameter` picks a coefficient.
    template <class Parameter>
    void add_sensitivity(double Greeks::* greek, Parameter parameter, Scales scales) {
        add_difference(greek, bumped(parameter, scales, {{1, 0.5}, {-1, -0.5}}));
    }

    /// The same for a parameter that cannot go below 0, one-sided if it is close to that.
    template <class Parameter>
    void add_sensitivity_above_zero(double Greeks::* greek, Parameter parameter, Scales scales) {
        Coefficients today = rows_.back().today;
        if (parameter(today) > bump_fraction * scales.bump)
            return add_sensitivity(greek, parameter, scales);
        add_difference(greek, bumped(parameter, scales, {{2, -0.5}, {1, 2}, {0, -1.5}}));
    }

    void add_vega_family(bool with_vomma) {
        const auto sigma = [](Coefficients& c) -> double& { return c.model.sigma; };
        const double scale = 2 * rows_.back().today.model.sigma;
        const Scales scales{scale, std::max(scale, 0.3)};
        const Bumps bumps = with_vomma ? bumped(sigma, scales, {{1, 0.5}, {-1, -0.5}, {0, 0}})
                                       : bumped(sigma, scales, {{1, 0.5}, {-1, -0.5}});
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            const auto first = rows_[i].payoff.in_spot(bumps.derivative(i).value, rows_[i].spot);
            results[i].vega = first[0];
            results[i].vanna = first[1];
            results[i].zomma = first[2];
            if (!with_vomma) continue;
            const auto at = [&](std::size_t variant) {
                return bumps.solution.samples[variant][i].value[0];
            };
            results[i].vomma =
                rows_[i].unit() * (at(0) + at(1) - 2 * at(2)) / bumps.size / bumps.size;
        }
    }

    std::vector<Greeks> results;

  private:
    struct StencilPoint {
        double offset;  // in bumps
        double weight;
    };

    struct Bumps {
        std::vector<StencilPoint> stencil;
        double size;
        Solution solution;

        [[nodiscard]] Sample derivative(std::size_t query) const {
            Sample sum;
            for (std::size_t v = 0; v < stencil.size(); ++v)
                sum = sum.plus(stencil[v].weight, solution.samples[v][query]);
            return Sample{}.plus(1 / size, sum);
        }
    };

    template <class Parameter>
    [[nodiscard]] Bumps bumped(Parameter parameter, Scales scales,
                               std::vector<StencilPoint> stencil) const {
        const double size = bump_fraction * scales.bump;
        const double move = std::min(scales.move, most_bump_scales_a_move * scales.bump);
        std::vector<Variant> variants;
        for (const auto& [offset, weight] : stencil) {
            Coefficients today = rows_.back().today;
            parameter(today) += offset * size;
            today.model.jump_vol = std::abs(today.model.jump_vol);  // the price is even in δ
            variants.push_back({problem_.with_coefficients(today), weight * move / size});
        }
        return {std::move(stencil), size,
                solver_({variants, queries_, sensitivity_slack * std::max(tol_, 1e-8)})};
    }

    void add_difference(double Greeks::* greek, const Bumps& bumps) {
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            results[i].*greek = rows_[i].unit() * bumps.derivative(i).value[0];
        }
    }

    std::span<const Row> rows_;
    const Problem& problem_;
    std::vector<Query> queries_;
    double tol_;
    const Solver& solver_;
};

}  // namespace

Solver refining_solver(Workers& workers) {
    return [&workers](const Request& request) { return solve_to_tolerance(request, workers); };
}

Solution WatchedSolver::operator()(const Request& request) {
    Solution solution = solve_to_tolerance(request, workers_);
    if (request.variants.size() == 1) return solution;
    const std::scoped_lock lock{mutex_};
    for (std::size_t q = 0; q < request.queries.size(); ++q) {
        const double error = request.relative(solution.errors[q], q);
        if (!(error <= std::max(request.tol, worst_))) worst_ = error;
    }
    return solution;
}

std::vector<Greeks> pide_greeks(std::span<const Row> rows, const Problem& problem,
                                const Wanted& wanted, double tol, const Solver& solver) {
    PideGreeks greeks{rows, problem, tol, solver};
    const bool with_time_derivatives = wanted.theta || wanted.charm || wanted.colour;
    if (with_time_derivatives || wanted.price || wanted.error || wanted.delta || wanted.gamma ||
        wanted.speed) {
        greeks.add_price(with_time_derivatives);
    }
    if (wanted.vega || wanted.vanna || wanted.zomma || wanted.vomma)
        greeks.add_vega_family(wanted.vomma);

    // The bump scale is about one standard deviation of diffusion, in log-spot.
    const Merton& model = rows.back().today.model;
    const double expiry = rows.back().expiry;
    const double scale = std::clamp(model.sigma * std::sqrt(expiry), 0.01, 0.5);
    const double jumps = std::max(1.0, model.jump_freq * expiry);
    Scales of_rates{scale / expiry, std::max(scale / expiry, 0.1)};
    if (problem.american_until > 0) {
        // What exercise earns sets the boundary, so that rate is a bump scale too.
        const double earned =
            std::abs(problem.coefficients.rate != 0 ? problem.coefficients.rate
                                                    : problem.coefficients.dividend_yield);
        of_rates.bump = std::min(of_rates.bump, std::max(5 * earned, 1e-3));
    }
    const auto alike = [](double distance) { return Scales{distance, distance}; };
    if (wanted.rho) {
        greeks.add_sensitivity(
            &Greeks::rho, [](Coefficients& c) -> double& { return c.rate; }, of_rates);
    }
    if (wanted.d_dividend_yield) {
        greeks.add_sensitivity(
            &Greeks::d_dividend_yield, [](Coefficients& c) -> double& { return c.dividend_yield; },
            of_rates);
    }
    if (wanted.d_mean_jump && model.jump_freq > 0) {
        greeks.add_sensitivity(
            &Greeks::d_mean_jump, [](Coefficients& c) -> double& { return c.model.mean_jump; },
            alike(std::min(1.0, 1 + model.mean_jump) * std::max(scale, model.jump_vol) /
                  std::sqrt(jumps)));
    }
    if (wanted.d_jump_vol && model.jump_freq > 0) {
        greeks.add_sensitivity(
            &Greeks::d_jump_vol, [](Coefficients& c) -> double& { return c.model.jump_vol; },
            alike(std::max(model.jump_vol, scale / std::sqrt(jumps))));
    }
    if (wanted.d_jump_freq) {
        greeks.add_sensitivity_above_zero(
            &Greeks::d_jump_freq, [](Coefficients& c) -> double& { return c.model.jump_freq; },
            alike(jumps / expiry));
    }
    return std::move(greeks.results);
}

}  // namespace merton76::detail
