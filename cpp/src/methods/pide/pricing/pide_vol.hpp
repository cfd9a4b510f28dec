#pragma once

#include <merton76/implied_vol.hpp>

#include "methods/pide/pricing/job.hpp"

namespace merton76::detail {

struct PideVol {
    ImpliedVol result;
    double error = 0;  ///< of the price at that vol, in money
};

/// The σ at which the PIDE without jumps gives `price`, to within tol × max(spot, strike). The
/// row's model is not read.
PideVol pide_vol(double price, Row row, const Timeline& timeline, const SolveOptions& options);

}  // namespace merton76::detail
