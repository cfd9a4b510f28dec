#include "front/revaluation.hpp"

#include <algorithm>

#include "support.hpp"

using namespace merton76;
using namespace merton76::test;

TEST_SUITE_BEGIN("revaluation");

TEST_CASE("scenarios in columns have the values that the pricers give them one by one") {
    const std::vector<Exercise> styles{European{}, American{0}, American{0.2},
                                       Bermudan{{0.1, 0.3}}};
    for (const std::size_t count : {3, 30}) {  // of which the second takes a ladder of vols
        const std::vector<double> sigmas = spaced(0.1, 0.6, count);
        const std::vector<double> spots = spaced(2, 160, count);  // the first is paid out whole
        for (const Kind kind : {Kind::put, Kind::call}) {
            for (const Exercise& exercise : styles) {
                Batch batch{.size = count,
                            .sigma = sigmas,
                            .kind = kind,
                            .spot = spots,
                            .strike = 100,
                            .expiry = 0.5,
                            .rate = -0.01,
                            .dividend_yield = -0.02,
                            .exercise = exercise,
                            .dividends = {{0.25, 1}, {0.5, 0.5}}};
                std::vector<double> values(count);
                detail::revalue(batch, {count, 0.0, 0.005, 2.0, 1e-3}, values, {.tol = 1e-5});
                batch.rate = -0.005;
                batch.dividends = {{0.25, 2}, {0.5, 1}};
                for (std::size_t i = 0; const double expected : prices_of(batch)) {
                    CHECK(std::abs(values[i] - expected) < 1e-5 * std::max(spots[i], 100.0));
                    ++i;
                }
            }
        }
    }
}
