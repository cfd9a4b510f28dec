#include "methods/pide/integral/integral_solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "methods/pide/equation/refinement.hpp"
#include "methods/pide/integral/equation.hpp"
#include "numerics/isa.hpp"

namespace merton76::detail::integral {
namespace {

using safety::integral::newton_share;
using safety::integral::on_change;
using Depths = std::array<double, most_nodes>;

/// The short-time boundary, where the call of the same strike is worth the carry that exercise
/// earns, blended into the perpetual boundary.
Depths first_guess(const Put& put, const Rules& rules) {
    const auto [sigma, rate, yield, expiry, start] = put;
    const double tilt = (rate - yield) / (sigma * sigma) - 0.5;
    const double power = tilt + std::sqrt(tilt * tilt + 2 * rate / (sigma * sigma));
    const double deepest = start + std::log1p(1 / power);
    Depths depths{};
    for (int i = 0; i < rules.nodes; ++i) {
        const double tau = expiry * rules.root_tau[i] * rules.root_tau[i];
        const double deviation = sigma * std::sqrt(tau);
        const double earned = (std::max(rate - yield, 0.0) + 1.5 * yield * deviation) * tau;
        const double odds = deviation / (std::sqrt(8 * std::numbers::pi) * earned);
        const double depth =
            std::max(0.64 * deviation, start + deviation * std::sqrt(2 * std::log(1.5 + odds)));
        depths[i] = depth * deepest / std::sqrt(depth * depth + deepest * deepest);
    }
    return depths;
}

Depths refined(const Depths& depths, const Rules& from, const Rules& to) {
    Depths result{};
    for (int i = 0; i < to.nodes; ++i) {
        Depths weights;
        from.interpolate(to.root_tau[i], weights.data(), 1);
        for (int j = 0; j < from.nodes; ++j) result[i] += weights[j] * depths[j];
        // Before the first node the polynomial may oscillate, so the depth is taken as linear in
        // √τ.
        if (to.root_tau[i] < from.root_tau[0])
            result[i] = depths[0] * to.root_tau[i] / from.root_tau[0];
    }
    return result;
}

/// Leaves Newton's step in `misses`. A node depends mostly on earlier ones, so no pivots are
/// needed.
void eliminate(Linearised& system, int size) {
    auto& [misses, jacobian] = system;
    for (int i = 0; i < size; ++i) {
        const double per_pivot = jacobian[i][i] = 1 / jacobian[i][i];
        for (int row = i + 1; row < size; ++row) {
            const double factor = jacobian[row][i] * per_pivot;
            for (int j = i + 1; j < size; ++j) jacobian[row][j] -= factor * jacobian[i][j];
            misses[row] -= factor * misses[i];
        }
    }
    for (int i = size; i-- > 0;) {
        for (int j = i + 1; j < size; ++j) misses[i] -= jacobian[i][j] * misses[j];
        misses[i] *= jacobian[i][i];
    }
}

/// Newton's method on all the nodes at once. Returns whether it converged.
bool solve(const Put& put, const Rules& rules, double tol, Depths& depths) {
    constexpr int most_iterations = 12;  // three is usual
    const double deviation = put.sigma * std::sqrt(put.expiry);
    const Collocation collocation{rules.nodes, rules.root_tau.data(), rules.at_node(0)};
    Linearised system;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        with_widest_isa([&](auto isa) { linearise(isa, put, collocation, depths.data(), system); });
        eliminate(system, rules.nodes);

        // The error left in v is about the square of the relative step, times the interest earned
        // by that node.
        double left = 0;
        for (int i = 0; i < rules.nodes; ++i) {
            const double root = rules.root_tau[i];
            const double scale = std::min(deviation * root, 2 * std::abs(depths[i]));
            const double step = system.misses[i] / scale;
            depths[i] -= scale * std::clamp(step, -1.0, 0.4);
            left += step * step * root * root * root;
        }
        if (put.rate * put.expiry * left < tol / 5) return true;
    }
    return false;
}

}  // namespace

std::vector<Greeks> price_rows(std::span<const Row> rows, double tol, bool is_rough) {
    const Row& first = rows.front();
    const auto [rate, yield] = first.payoff.for_z(first.today.rates);
    const Put put{first.today.model.sigma, rate, yield, first.expiry,
                  yield > rate ? std::log(rate / yield) : 0};
    const double deviation = put.sigma * std::sqrt(put.expiry);

    // At one point two levels may agree by chance, so they must also agree beside the boundary.
    constexpr std::array probes{0.05, 0.4, 1.0};
    const int count = static_cast<int>(rows.size() + probes.size());
    const auto room = static_cast<std::size_t>(padded(count));
    std::vector<double> storage(3 * room);
    double* const x = storage.data();
    double* coarse = x + room;
    double* fine = coarse + room;
    std::ranges::transform(rows, x, &Row::x);

    Depths depths = first_guess(put, rules_of(0));
    double boundary = 0;
    int level = -1;
    const auto solve_next = [&] {
        if (++level == level_count) return false;
        const Rules& rules = rules_of(level);
        if (level > 0) depths = refined(depths, rules_of(level - 1), rules);
        if (!solve(put, rules, level == 0 ? tol : newton_share * tol, depths)) return false;
        boundary = put.start - depths[rules.nodes - 1];
        for (std::size_t k = 0; level == 0 && k < probes.size(); ++k)
            x[rows.size() + k] = boundary + probes[k] * std::min(deviation, -boundary);
        std::swap(coarse, fine);
        with_widest_isa([&](auto isa) {
            value_held(isa, put, rules.for_today(), rules.nodes, depths.data(), x,
                       is_rough ? count - static_cast<int>(probes.size()) : count, fine);
        });
        return true;
    };

    std::vector<Greeks> results(rows.size());
    const auto take_prices = [&] {
        if (level == 0 && !is_rough) return false;
        const auto change = [&](std::size_t q) {
            return is_rough || x[q] <= boundary ? 0 : std::abs(fine[q] - coarse[q]);
        };
        double around = 0;
        for (std::size_t k = 0; k < probes.size(); ++k)
            around = std::max(around, change(rows.size() + k));
        bool has_converged = true;
        for (std::size_t q = 0; q < rows.size(); ++q) {
            const Row& row = rows[q];
            Greeks& result = results[q];
            result.price = x[q] <= boundary ? row.payoff.at(row.spot) : row.unit() * fine[q];
            result.error =
                row.unit() * (on_change * std::max(change(q), around) + newton_share * tol);
            has_converged =
                has_converged && result.error <= tol * row.scale() && std::isfinite(result.price);
        }
        return has_converged;
    };
    if (!refine(solve_next, take_prices)) results.clear();
    return results;
}

}  // namespace merton76::detail::integral
