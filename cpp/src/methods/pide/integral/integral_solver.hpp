#pragma once

#include <span>
#include <vector>

#include "core/row.hpp"

namespace merton76::detail::integral {

/// Prices and their errors, for rows that differ only in spot and strike, with r > 0 and q ≥ 0 for
/// a put, or q > 0 and r ≥ 0 for a call. Levels are refined until two agree to `tol`, or with
/// `is_rough` just one is solved. The result is empty if that fails.
std::vector<Greeks> price_rows(std::span<const Row> rows, double tol, bool is_rough);

}  // namespace merton76::detail::integral
