#pragma once

#include <cstddef>

#include <merton76/batch.hpp>
#include <merton76/greeks.hpp>
#include <merton76/settings.hpp>

#include "core/rows.hpp"
#include "core/timeline.hpp"

namespace merton76::detail {

/// A batch as the methods take it. It views the caller's columns.
struct CheckedBatch {
    Rows rows;
    Timeline timeline;
    double longest_expiry;
};

/// Each of these throws InvalidArgument for the first fault that it finds.

CheckedBatch check_batch(const Batch& batch, Method method);

/// The same, except that a quote's expiry may have passed.
CheckedBatch check_quoted_contracts(const Batch& batch);

/// For a job that takes only vanillas with no barrier. `purpose` names it.
void check_vanilla(PayoffType payoff, bool has_barrier, const char* purpose, const char* advice);

/// An argument or output of `length` entries must serve `rows` rows.
void check_length(const char* name, std::size_t length, std::size_t rows);
void check_shape(const char* name, std::size_t values, std::size_t repeat, std::size_t rows);
void check_outputs(const Outputs& outputs, std::size_t rows);

}  // namespace merton76::detail
