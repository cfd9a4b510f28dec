#pragma once

#include <span>

#include "methods/pide/black/black_march.hpp"
#include "numerics/workers.hpp"

namespace merton76::detail::black {

struct Scenario {
    Dynamics dynamics;
    double spot;
    double time;  ///< years from today. What happens then has happened.
    double value = 0;
    double error = 0;
};

struct Accuracy {
    double tol;             ///< of a value, as a fraction of max(spot, strike)
    double of_differences;  ///< from the first scenario's value, as a fraction of them
};

/// Fills in each scenario's value and its error, in money. The row's model and spot are not read.
///
/// Scenarios that are near in time share their grids, so that errors cancel in their differences.
/// One march gives every spot. Many vols or rates are interpolated on ladders, which are refined
/// too.
void revalue(const Row& row, const Timeline& timeline, std::span<Scenario> scenarios,
             Accuracy accuracy, Workers& workers);

}  // namespace merton76::detail::black
