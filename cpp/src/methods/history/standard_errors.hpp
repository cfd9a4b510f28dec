#pragma once

#include <span>

#include "methods/history/climb.hpp"

namespace merton76::detail::history {

/// Of the parameters at the first of the `maxima`. Two of them reach the farthest value whose
/// profile log-likelihood is within 2 of that maximum's. `years` is the history's length.
///
/// Where the likelihood is quadratic these are the errors of the observed information. Where jumps
/// are few or small it is not, and those would cover the truth only three times in four.
ByParameter standard_errors(const Likelihood& likelihood, const Region& region,
                            std::span<const Expansion> maxima, double years);

}  // namespace merton76::detail::history
