#include <merton76/settings.hpp>

#include <array>

#include <merton76/greeks.hpp>

#include "numerics/resources.hpp"

namespace merton76 {

int default_threads() { return detail::usable_cores(); }

std::string_view name_of(Solver solver) {
    constexpr std::array names{
        "payoff",     "series",  "fft",  "integration", "integral",  "fourier",        "forward",
        "reflection", "columns", "cnab", "elements",    "recursion", "fixing_columns", "variance"};
    return names.at(static_cast<std::size_t>(solver));
}

}  // namespace merton76
