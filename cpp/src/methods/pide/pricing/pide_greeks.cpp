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

/// The sizes of the parameters over an option's life, which set their bumps.
struct Typical {
    double sigma;  ///< its root mean square
    double jumps;  ///< ∫λ dt
    Merton least;

    Typical(const Row& row, const Timeline& timeline) : least{row.today.model} {
        const LogReturn law = timeline.model.log_return(row.today.model, row.expiry);
        timeline.model.for_each_period(row.today.model, row.expiry,
                                       [&](const Merton& model, double, double) {
                                           least = {std::min(least.sigma, model.sigma),
                                                    std::min(least.mean_jump, model.mean_jump),
                                                    std::min(least.jump_vol, model.jump_vol),
                                                    std::min(least.jump_freq, model.jump_freq)};
                                       });
        sigma = std::max(std::sqrt(law.diffusion / row.expiry), least.sigma);
        jumps = law.jump_count();
    }
};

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

    /// The same for a parameter that cannot go below 0, one-sided if its `least` is close to that.
    template <class Parameter>
    void add_sensitivity_above_zero(double Greeks::* greek, Parameter parameter, Scales scales,
                                    double least) {
        if (least > bump_fraction * scales.bump) return add_sensitivity(greek, parameter, scales);
        add_difference(greek, bumped(parameter, scales, {{2, -0.5}, {1, 2}, {0, -1.5}}));
    }

    void add_vega_family(double typical_sigma, bool with_vomma) {
        const auto sigma = [](Coefficients& c) -> double& { return c.model.sigma; };
        const double scale = 2 * typical_sigma;
        const Scales scales{scale, std::max(scale, 0.3)};
        // A second difference magnifies the grid's noise as 1/bump², so it gets a wider pair.
        constexpr double wide = 5;
        const Bumps bumps =
            with_vomma ? bumped(sigma, scales, {{1, 0.5}, {-1, -0.5}, {wide, 0}, {-wide, 0}})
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
            results[i].vomma = rows_[i].unit() * (at(2) + at(3) - at(0) - at(1)) /
                               (wide * wide - 1) / bumps.size / bumps.size;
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
            variants.push_back({problem_.with_today(today), weight * move / size});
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
    const Typical typical{rows.back(), problem.timeline()};
    if (wanted.vega || wanted.vanna || wanted.zomma || wanted.vomma)
        greeks.add_vega_family(std::min(typical.sigma, 10 * typical.least.sigma), wanted.vomma);

    // The bump scale is about one standard deviation of diffusion, in log-spot.
    const double expiry = rows.back().expiry;
    const double scale = std::clamp(typical.sigma * std::sqrt(expiry), 0.01, 0.5);
    const double jumps = std::max(1.0, typical.jumps);
    Scales of_rates{scale / expiry, std::max(scale / expiry, 0.1)};
    if (problem.american_until > 0) {
        // What exercise earns sets the boundary, so that rate is a bump scale too.
        const double earned =
            (problem.rates.interest != 0 ? problem.rates.interest : problem.rates.size_of_carry()) /
            expiry;
        of_rates.bump = std::min(of_rates.bump, std::max(5 * earned, 1e-3));
    }
    const auto alike = [](double distance) { return Scales{distance, distance}; };
    if (wanted.rho) {
        greeks.add_sensitivity(
            &Greeks::rho, [](Coefficients& c) -> double& { return c.rates.rate; }, of_rates);
    }
    if (wanted.d_dividend_yield) {
        greeks.add_sensitivity(
            &Greeks::d_dividend_yield,
            [](Coefficients& c) -> double& { return c.rates.dividend_yield; }, of_rates);
    }
    if (wanted.d_mean_jump && typical.jumps > 0) {
        greeks.add_sensitivity(
            &Greeks::d_mean_jump, [](Coefficients& c) -> double& { return c.model.mean_jump; },
            alike(std::min(1.0, 1 + typical.least.mean_jump) *
                  std::max(scale, typical.least.jump_vol) / std::sqrt(jumps)));
    }
    if (wanted.d_jump_vol && typical.jumps > 0) {
        greeks.add_sensitivity(
            &Greeks::d_jump_vol, [](Coefficients& c) -> double& { return c.model.jump_vol; },
            alike(std::max(typical.least.jump_vol, scale / std::sqrt(jumps))));
    }
    if (wanted.d_jump_freq) {
        greeks.add_sensitivity_above_zero(
            &Greeks::d_jump_freq, [](Coefficients& c) -> double& { return c.model.jump_freq; },
            alike(jumps / expiry), typical.least.jump_freq);
    }
    return std::move(greeks.results);
}

}  // namespace merton76::detail
