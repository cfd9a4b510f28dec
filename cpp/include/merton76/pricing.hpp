#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <merton76/any_model.hpp>
#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/contract.hpp>
#include <merton76/errors.hpp>
#include <merton76/greeks.hpp>
#include <merton76/model.hpp>
#include <merton76/settings.hpp>

namespace merton76 {

[[nodiscard]] MERTON76_API double price(const AnyModel& model, const Market& market,
                                        const Option& option, const Settings& settings = {});

/// The price with every Greek. To pay for fewer, use evaluate().
[[nodiscard]] MERTON76_API Greeks greeks(const AnyModel& model, const Market& market,
                                         const Option& option, const Settings& settings = {});

/// Many options on one underlying. Those that can share work do so, in whatever order they come.
MERTON76_API void price(const AnyModel& model, const Market& market,
                        std::span<const Option> options, std::span<double> prices,
                        const Settings& settings = {});

MERTON76_API void greeks(const AnyModel& model, const Market& market,
                         std::span<const Option> options, std::span<Greeks> results,
                         const Settings& settings = {});

/// The same four, so that a Merton may be written in braces in the call.
[[nodiscard]] MERTON76_API double price(const Merton& model, const Market& market,
                                        const Option& option, const Settings& settings = {});
[[nodiscard]] MERTON76_API Greeks greeks(const Merton& model, const Market& market,
                                         const Option& option, const Settings& settings = {});
MERTON76_API void price(const Merton& model, const Market& market, std::span<const Option> options,
                        std::span<double> prices, const Settings& settings = {});
MERTON76_API void greeks(const Merton& model, const Market& market, std::span<const Option> options,
                         std::span<Greeks> results, const Settings& settings = {});

/// The general form: every number may differ by row, and only the outputs given are computed.
MERTON76_API void evaluate(const Batch& batch, const Outputs& outputs,
                           const Settings& settings = {});

struct RowError {
    std::size_t row;
    InvalidArgument error;
};

/// Every row that evaluate() would refuse, so that the rest of a book can be priced.
[[nodiscard]] MERTON76_API std::vector<RowError> find_row_errors(const Batch& batch);

/// Throws InvalidArgument if no option could have this exercise, or these fixings.
MERTON76_API void check(const Exercise& exercise);
MERTON76_API void check(const Fixings& fixings);

}  // namespace merton76
