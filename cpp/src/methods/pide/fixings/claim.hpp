#pragma once

#include <algorithm>
#include <cstdint>

#include "methods/pide/equation/problem.hpp"

/// Payoffs on a running sum, extreme or variance. Each is affine in one expectation G(S, level),
/// where the level holds the strike and all the fixings that are known. With ε = ±1:
///
///     sum       G = E[(ε(Y − level))⁺], where Y is a weighted sum of the spots to come
///     extreme   G = E[max(ε·level, εS₁, εS₂, …)], less E[εS_T] if the strike floats
///     variance  G = E[the quadratic variation of ln S]
namespace merton76::detail::fixings {

enum class Running : std::uint8_t { sum, extreme, variance };

/// What defines G. Rows that share it, and the model, share a solve.
struct Terms {
    Running running;
    bool is_floating;
    double sign;    ///< ε
    double weight;  ///< of a fixing in the mean

    /// That date's spot's weight in Y. For an extreme it only says whether the spot counts.
    [[nodiscard]] double weight_on(const Event& event) const;

    /// G, if nothing is left to observe.
    [[nodiscard]] double when_known(double level) const {
        return running == Running::sum ? std::max(-sign * level, 0.0) : sign * level;
    }
};

/// A row, which pays factor·G + cash at expiry.
struct Claim {
    Claim(const Row& row, const Fixings& fixings);

    [[nodiscard]] Greeks at_expiry(double spot) const;

    Terms terms;
    Affine level;  ///< it moves with the spot if today is a fixing
    double factor = 1;
    double cash = 0;
};

/// The last time at which the row observes the spot, or its expiry if that time is not ahead.
double last_observation(const Row& row, const Fixings& fixings);

}  // namespace merton76::detail::fixings
