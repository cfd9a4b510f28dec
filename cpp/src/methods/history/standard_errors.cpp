#include "methods/history/standard_errors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace merton76::detail::history {
namespace {

/// The best likelihood with one coordinate held, on one side of a maximum.
struct Profile {
    const Likelihood& likelihood;
    const Region& region;
    const Expansion& top;
    int axis;
    double side;  ///< ±1

    /// The root of twice the fall is linear in the distance, where the likelihood is quadratic.
    struct Trial {
        double distance;
        double root;
        Point at;
    };

    [[nodiscard]] Trial try_at(double distance, const Point& start) const {
        const Region held = region.holding(axis, top.at[axis] + side * distance);
        const Expansion there = climb(likelihood, held, start, 0.02);
        return {distance, std::sqrt(2 * std::max(top.value - there.value, 1e-9)), there.at};
    }

    /// The coordinate at which it has fallen to `level`, or none if the region ends first.
    [[nodiscard]] std::optional<double> end(double level) const {
        constexpr int most_trials = 40;
        const double wanted = std::sqrt(2 * (top.value - level));
        const double room =
            side * ((side > 0 ? region.highest : region.lowest)[axis] - top.at[axis]);
        double distance = region.units(top.at)[axis] / 2;
        Point start = top.at;
        if (const Point moves = covariance(top, region).col(axis); moves[axis] > 0) {
            distance = std::min(distance, wanted * std::sqrt(moves[axis]));
            start += side * distance / moves[axis] * moves;
        }
        Trial inside{0, 0, top.at};
        std::optional<Trial> outside;
        for (int trials = 0; trials < most_trials; ++trials) {
            if (inside.distance == room) return std::nullopt;
            const Trial trial = try_at(std::min(distance, room), start);
            distance = trial.distance * std::min(wanted / trial.root, 2.0);
            if (std::abs(trial.root - wanted) < 0.1 * wanted) break;
            (trial.root < wanted ? inside : outside.emplace()) = trial;
            start = inside.at;
            if (!outside) continue;
            const double share = (wanted - inside.root) / (outside->root - inside.root);
            distance = std::lerp(inside.distance, outside->distance, share > 0.1 ? share : 0.1);
            start += (outside->at - inside.at).unaryExpr([&](double gap) {
                return std::isfinite(gap * share) ? gap * share : 0;
            });
            if (outside->distance - inside.distance < 0.02 * distance) break;
        }
        return top.at[axis] + side * std::min(distance, room);
    }
};

}  // namespace

ByParameter standard_errors(const Likelihood& likelihood, const Region& region,
                            std::span<const Expansion> maxima, double years) {
    const Expansion& best = maxima.front();
    const double jumps = std::max(std::exp(best.at[log_freq]) * years, 1.0);
    ByParameter errors{};
    for (int axis = 0; axis < axes; ++axis) {
        // The jumps are a small normal sample. Bartlett's factor for its mean and variance is about
        // 1 + 2/n, as Student's t is wider than the normal.
        const bool is_of_size = axis == log_jump || axis == jump_variance;
        const double level = best.value - 2 * (is_of_size ? 1 + 2 / jumps : 1);
        // The region's ends stand for 0 or for infinity.
        const double infinity = std::numeric_limits<double>::infinity();
        const double least = axis == log_jump || axis == drift ? -infinity : 0;
        const double estimate = to_parameter(axis, best.at[axis]);
        for (const Expansion& top : maxima) {
            for (const double side : {1.0, -1.0}) {
                const bool is_inward = side * (top.at[axis] - best.at[axis]) < 0;
                if (region.holds(axis) || top.value <= level || is_inward ||
                    errors[axis] == infinity)
                    continue;
                const auto end = Profile{likelihood, region, top, axis, side}.end(level);
                const double value = end ? to_parameter(axis, *end) : side > 0 ? infinity : least;
                errors[axis] = std::max(errors[axis], std::abs(value - estimate) / 2);
            }
        }
    }
    return errors;
}

}  // namespace merton76::detail::history
