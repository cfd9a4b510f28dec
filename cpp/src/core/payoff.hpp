#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include <merton76/contract.hpp>
#include <merton76/greeks.hpp>

#include "core/coefficients.hpp"
#include "numerics/interval.hpp"

namespace merton76::detail {

/// max(0, min(cap, intercept − slope·z)): a value far from the strike, where randomness does not
/// matter. The cap is a put's value once dividends take all the spot.
struct Line {
    double intercept;
    double slope;
    double cap;

    /// Without the floor at 0.
    [[nodiscard]] double height(double z) const { return std::min(cap, intercept - slope * z); }
    [[nodiscard]] double at(double z) const { return std::max(0.0, height(z)); }
};

/// What 1 of cash, and one share, are worth today if they come on some date.
struct Discounts {
    double cash;
    double asset;
};

/// All that the methods know of a payoff: its values, the bounded form in which the PIDE solves
/// for it, its far field and its no-arbitrage bounds. This one is the vanilla.
///
/// The bounded form is a put of strike 1 on z = e^x, of value v. A put is K·v at z = S/K. A call is
/// its mirror image, S·v at z = K/S, with the share as numeraire (Schroder 1999).
struct Payoff {
    Kind kind;
    double strike;

    [[nodiscard]] double sign() const { return kind == Kind::call ? 1 : -1; }
    [[nodiscard]] double at(double spot) const { return std::max(0.0, sign() * (spot - strike)); }

    /// With no time left: the payoff, its slope (a half at the strike), and no other sensitivity.
    [[nodiscard]] Greeks at_expiry(double spot) const {
        const double slope = at(spot) > 0 ? sign() : 0;
        return {.price = at(spot), .delta = spot == strike ? sign() / 2 : slope};
    }

    [[nodiscard]] Greeks exercised(double spot) const {
        return {.price = at(spot), .delta = sign()};
    }

    // The bounded form.

    [[nodiscard]] bool is_mirrored() const { return kind == Kind::call; }

    /// What v is a multiple of.
    [[nodiscard]] double unit(double spot) const { return is_mirrored() ? spot : strike; }
    [[nodiscard]] double x_at(double spot) const { return -sign() * std::log(spot / strike); }
    [[nodiscard]] double spot_at(double x) const { return strike * std::exp(-sign() * x); }
    [[nodiscard]] double log_spot_at(double x) const { return std::log(strike) - sign() * x; }

    /// The rates that z follows. In the mirror r and q change places.
    [[nodiscard]] Rates for_z(Rates of_spot) const {
        return is_mirrored() ? Rates{of_spot.dividend_yield, of_spot.rate} : of_spot;
    }

    /// In the mirror λ becomes λ(1 + m), and 1 + m its reciprocal. Earnings stay as they are.
    [[nodiscard]] Merton for_z(const Merton& of_spot) const {
        if (!is_mirrored()) return of_spot;
        const auto [sigma, mean_jump, jump_vol, jump_freq] = of_spot;
        return {sigma, -mean_jump / (1 + mean_jump), jump_vol, jump_freq * (1 + mean_jump)};
    }

    /// The derivatives in S, of order 0, 1, …, of a value whose v has these derivatives in x.
    template <std::size_t Count>
    [[nodiscard]] std::array<double, Count> in_spot(std::array<double, Count> v,
                                                    double spot) const {
        // S·∂/∂S is ∂/∂x, or 1 − ∂/∂x in the mirror. Each further order takes off one more.
        std::array<double, Count> result{};
        for (std::size_t order = 0; order < Count; ++order) {
            result[order] = unit(spot) * v[0];
            for (std::size_t d = 0; d < order; ++d) result[order] /= spot;
            for (std::size_t d = 0; d + order + 1 < Count; ++d) {
                v[d] = (is_mirrored() ? v[d] - v[d + 1] : v[d + 1]) -
                       static_cast<double>(order) * v[d];
            }
        }
        return result;
    }

    // The far field.

    /// v on exercise.
    static constexpr Line line{.intercept = 1, .slope = 1, .cap = 1};

    /// A line just before a dividend, in units of the strike, given the line just after.
    [[nodiscard]] Line before_dividend(const Line& after, double dividend) const {
        // A put's z falls by the dividend. A call, intercept·S − slope·K, loses intercept × that.
        const auto [intercept, slope, cap] = after;
        return is_mirrored() ? Line{intercept, slope + intercept * dividend, cap}
                             : Line{intercept + slope * dividend, slope, cap};
    }

    /// The x from which a dividend leads to this one.
    [[nodiscard]] double x_before_dividend(double x, double dividend) const {
        return dividend > 0 ? x - sign() * std::log1p(dividend * std::exp(sign() * x)) : x;
    }

    /// Whether exercise can beat waiting while these rates hold. Exercising the put on z
    /// earns the interest r on its strike and gives up the yield q·z, for some z ≤ 1.
    [[nodiscard]] bool carry_favours_exercise(Rates of_spot) const {
        const Rates of_z = for_z(of_spot);
        return of_z.rate > 0 || of_z.rate > of_z.dividend_yield;
    }

    /// Given the choice, a call is exercised before a dividend and a put after it.
    [[nodiscard]] bool dividends_favour_exercise() const { return kind == Kind::call; }

    // No-arbitrage bounds, from the greatest discounts of any date on which it may be paid.

    [[nodiscard]] Interval price_bounds(double spot, Discounts greatest) const {
        return {0, kind == Kind::call ? spot * greatest.asset : strike * greatest.cash};
    }

    [[nodiscard]] Interval delta_bounds(Discounts greatest) const {
        return kind == Kind::call ? Interval{0, greatest.asset} : Interval{-greatest.asset, 0};
    }
};

}  // namespace merton76::detail
