#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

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

/// cash + asset·S: a holding of cash and shares.
struct Affine {
    double cash = 0;
    double asset = 0;

    [[nodiscard]] double at(double spot) const { return cash + asset * spot; }

    friend bool operator==(const Affine&, const Affine&) = default;
};

/// A row's barrier. Its dates are in the timeline.
struct BarrierLevels {
    double lower = 0;
    double upper = std::numeric_limits<double>::infinity();
    double rebate = 0;
    Knock knock = Knock::out;

    [[nodiscard]] bool exists() const { return lower > 0 || std::isfinite(upper); }
    [[nodiscard]] bool is_hit_at(double spot) const { return spot <= lower || spot >= upper; }
};

constexpr bool is_touch(PayoffType type) {
    return type >= PayoffType::one_touch && type <= PayoffType::no_touch;
}

/// Whether it pays on a running sum, extreme or variance. Such a payoff is a fixings::Claim, and
/// of Payoff it uses only the terms and scale().
constexpr bool is_path_dependent(PayoffType type) { return type >= PayoffType::variance_swap; }
constexpr bool has_fixings(PayoffType type) { return type >= PayoffType::asian; }

constexpr bool has_floating_strike(PayoffType type) {
    return type == PayoffType::floating_asian || type == PayoffType::floating_lookback;
}

/// Whether its unit is 1 of cash, of which a tolerance is then a fraction.
constexpr bool pays_one(PayoffType type) {
    return type == PayoffType::cash || type == PayoffType::variance_swap || is_touch(type);
}

/// All that the methods know of a payoff: its values, the form in which the PIDE solves for it,
/// its far field and its no-arbitrage bounds.
///
/// The PIDE's unknown v is the value over unit(), as a function of z = e^x = S/K. A vanilla takes a
/// bounded form, the put. A call is its mirror image, S·v at z = K/S, with the share as numeraire
/// (Schroder 1999).
struct Payoff {
    Kind kind;
    double strike;
    PayoffType type = PayoffType::vanilla;
    BarrierLevels barrier{};

    /// Whether it is anything but a vanilla with no barrier.
    [[nodiscard]] bool is_exotic() const { return type != PayoffType::vanilla || barrier.exists(); }

    /// Whether it is a plain option, or for a touch a bond, that begins when the barrier is hit.
    [[nodiscard]] bool knocks_in() const {
        return is_touch(type) ? type == PayoffType::one_touch_at_expiry
                              : barrier.knock == Knock::in;
    }

    [[nodiscard]] double sign() const { return kind == Kind::call ? 1 : -1; }

    /// What exercise pays in the money. A touch has none.
    [[nodiscard]] Affine in_the_money() const {
        if (type == PayoffType::vanilla) return {-sign() * strike, sign()};
        return {type == PayoffType::cash ? 1.0 : 0.0, type == PayoffType::asset ? 1.0 : 0.0};
    }

    [[nodiscard]] double at(double spot) const {
        return sign() * (spot - strike) > 0 ? in_the_money().at(spot) : 0;
    }

    // A knock-in is its plain option less a knock-out, with no rebate, that pays the payoff less
    // the rebate. These two describe that knock-out.

    [[nodiscard]] double paid_at_hit() const {
        if (type == PayoffType::one_touch) return 1;
        return knocks_in() ? 0 : barrier.rebate;
    }

    /// Beside the payoff, if the barrier was never hit.
    [[nodiscard]] double paid_if_never_hit() const {
        if (type == PayoffType::one_touch) return barrier.rebate;
        return (is_touch(type) ? 1 : 0) - (knocks_in() ? barrier.rebate : 0);
    }

    /// With no time left: the payoff, its slope (a half at the strike), and no other sensitivity.
    [[nodiscard]] Greeks at_expiry(double spot) const {
        const double share = spot == strike ? 0.5 : sign() * (spot - strike) > 0 ? 1 : 0;
        return {.price = at(spot), .delta = share * in_the_money().asset + 0.0};
    }

    /// For a spot that is exercised. That may be the strike itself: an American digital there is
    /// in the money a moment later.
    [[nodiscard]] Greeks exercised(double spot) const {
        return {.price = std::max(in_the_money().at(spot), 0.0), .delta = in_the_money().asset};
    }

    /// What a tolerance is a fraction of.
    [[nodiscard]] double scale(double spot) const {
        return pays_one(type) ? 1 : std::max(spot, strike);
    }

    // The PIDE's form.

    [[nodiscard]] bool is_mirrored() const { return kind == Kind::call && !is_exotic(); }

    /// What v is a multiple of.
    [[nodiscard]] double unit(double spot) const {
        if (pays_one(type)) return 1;
        return is_mirrored() ? spot : strike;
    }

    /// dx / d ln S
    [[nodiscard]] double orientation() const { return is_mirrored() ? -1 : 1; }
    [[nodiscard]] double x_at(double spot) const { return orientation() * std::log(spot / strike); }
    [[nodiscard]] double spot_at(double x) const { return strike * std::exp(orientation() * x); }
    [[nodiscard]] double log_spot_at(double x) const {
        return std::log(strike) + orientation() * x;
    }

    /// The rates that z follows. In the mirror r and q change places.
    [[nodiscard]] Rates for_z(Rates of_spot) const {
        return is_mirrored() ? Rates{of_spot.dividend_yield, of_spot.rate} : of_spot;
    }

    /// The model that z follows. Earnings are their own mirror.
    [[nodiscard]] Merton for_z(const Merton& of_spot) const {
        return is_mirrored() ? mirrored(of_spot) : of_spot;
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

    // The far field of a vanilla.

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
        if (dividend <= 0) return x;
        return x + orientation() * std::log1p(dividend * std::exp(-orientation() * x));
    }

    // Early exercise. An exotic may gain by it at any time, since it may yet lose all.

    /// Whether exercise can beat waiting while these rates hold. Exercising the put on z
    /// earns the interest r on its strike and gives up the yield q·z, for some z ≤ 1.
    [[nodiscard]] bool carry_favours_exercise(Rates of_spot) const {
        const Rates of_z = for_z(of_spot);
        return is_exotic() || of_z.rate > 0 || of_z.rate > of_z.dividend_yield;
    }

    /// Given the choice, a call is exercised before a dividend and a put after it.
    [[nodiscard]] bool dividends_favour_exercise() const {
        return kind == Kind::call || is_exotic();
    }

    // No-arbitrage bounds, from the greatest discounts of any date on which it may be paid.

    [[nodiscard]] Interval price_bounds(double spot, Discounts greatest) const {
        const auto [cash, asset] = is_touch(type) ? Affine{1, 0} : in_the_money();
        return {0, (std::max(cash, 0.0) + barrier.rebate) * greatest.cash +
                       std::max(asset, 0.0) * spot * greatest.asset};
    }

    /// Of a vanilla.
    [[nodiscard]] Interval delta_bounds(Discounts greatest) const {
        return kind == Kind::call ? Interval{0, greatest.asset} : Interval{-greatest.asset, 0};
    }
};

}  // namespace merton76::detail
