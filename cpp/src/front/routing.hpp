#pragma once

#include <merton76/settings.hpp>

#include "core/timeline.hpp"

/// What a call needs as a whole. The solver of each row comes from pricing/solvers.
namespace merton76::detail {

/// Whether the contract has no early exercise, cash dividend, barrier or path dependence, and the
/// model no local vol.
bool is_plain_european(const Timeline& timeline, double expiry);

/// Whether some rates would send an option of this expiry to the PIDE. Limits on input go by this,
/// so that they do not come and go with the rates.
bool may_need_pide(const Timeline& timeline, double expiry, Method method);

/// The tolerance of a caller who states none. It goes by the contract, whatever the solver.
double default_tol(const Timeline& timeline, double expiry);

/// Throws InvalidArgument if the method cannot price every option up to this expiry.
void check_method(Method method, const Timeline& timeline, double longest_expiry);

}  // namespace merton76::detail
