#pragma once

#include <cstddef>
#include <vector>

#include "methods/pide/fixings/claim.hpp"

namespace merton76::detail::fixings {

/// The law of a return R over one period: ln R is `carry` plus a log return of mean 1.
struct Return {
    LogReturn law;
    double carry = 0;
};

struct Period {
    double weight;  ///< of the fixing that comes before its return, in the recursion's order
    std::size_t of_return;
};

/// The periods between fixings, in the order in which the recursion takes them.
///
/// That is from the last to the first, except for a floating Asian: over S_T, its sum is built from
/// the first. It and a maximum take the share as numeraire, and so the returns of 1/S.
struct Periods {
    Periods(const Problem& problem, const Terms& terms, double delay);

    std::vector<Period> all;
    std::vector<Return> returns;  ///< neighbouring periods that are alike share one
    Return whole;
};

}  // namespace merton76::detail::fixings
