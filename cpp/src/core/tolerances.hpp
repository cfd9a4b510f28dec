#pragma once

/// Default tolerances, as fractions of max(spot, strike).
namespace merton76::detail {

inline constexpr double european_tol = 1e-10;
inline constexpr double pide_tol = 1e-6;
inline constexpr double two_variable_tol = 1e-5;  ///< fixings, with local vol or cash dividends
inline constexpr double own_grid_tol = 1e-4;

}  // namespace merton76::detail
