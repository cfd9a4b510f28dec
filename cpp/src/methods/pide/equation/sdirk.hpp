#pragma once

#include <numbers>

/// The L-stable, second-order SDIRK scheme for v′ = Av. A step of length k solves
///
///     (1 − γkA) u  = v
///     (1 − γkA) v⁺ = (1 − β) v + βu.
namespace merton76::detail::sdirk {

inline constexpr double gamma = 1 - 1 / std::numbers::sqrt2;
inline constexpr double beta = (1 - gamma) / gamma;

}  // namespace merton76::detail::sdirk
