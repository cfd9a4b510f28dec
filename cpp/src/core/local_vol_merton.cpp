#include <merton76/local_vol_merton.hpp>

#include <string>

#include "core/domain.hpp"
#include "core/model_timeline.hpp"

namespace merton76 {

using namespace detail;

void LocalVolMerton::check() const {
    constexpr std::size_t most_spots = 10'000;
    constexpr std::size_t most_local_vols = 1'000'000;
    constexpr const char* is_a_table = "It is a table, as [period, spot].";
    check_count("the number of times", times.size(), 1, most_dates);
    check_ascending_times(times);
    check_count("the number of spots", spots.size(), 1, most_spots);
    check_ascending(domains::spot.as_list("spots"), spots);
    check_count("the size of sigma, times × spots,", times.size() * spots.size(), 1,
                most_local_vols, "Give a coarser table.");

    if (sigma.size() != times.size()) {
        throw InvalidArgument{{"sigma",
                               "one row for each of the " + std::to_string(times.size()) + " times",
                               std::to_string(sigma.size()),
                               {},
                               is_a_table}};
    }
    for (std::size_t period = 0; const std::vector<double>& row : sigma) {
        const std::string name = "sigma[" + std::to_string(period++) + "]";
        if (row.size() != spots.size()) {
            throw InvalidArgument{
                {name,
                 "one vol for each of the " + std::to_string(spots.size()) + " spots",
                 std::to_string(row.size()),
                 {},
                 is_a_table}};
        }
        domains::sigma.as_list(name.c_str()).check_all(row);
    }
    at_greatest_vols(*this).check();
}

}  // namespace merton76
