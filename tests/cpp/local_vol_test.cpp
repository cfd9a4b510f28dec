#include <numbers>

#include "support.hpp"

using namespace merton76;
using namespace merton76::test;

namespace {

LocalVolMerton skew() {
    return {.times = {0.25, 1},
            .spots = {50, 80, 100, 115, 150},
            .sigma = {{0.5, 0.3, 0.15, 0.1, 0.2}, {0.4, 0.27, 0.18, 0.14, 0.16}},
            .mean_jump = {-0.12},
            .jump_vol = {0.1},
            .jump_freq = {0.3}};
}

}  // namespace

TEST_SUITE_BEGIN("local_vol");

// The expected prices are from tests/data/local_vol.jsonl.

TEST_CASE("Europeans are priced forward and backward, and Americans backward") {
    Market market = equity_market;
    const std::vector<Option> options{{Kind::put, 70, 0.5}, {Kind::call, 100, 1}};
    for (const Method method : {Method::automatic, Method::fd}) {
        std::vector<double> prices(2);
        price(skew(), market, options, prices, {.method = method, .tol = 1e-5});
        CHECK(std::abs(prices[0] - 0.172331119) < 1e-3);
        CHECK(std::abs(prices[1] - 8.072781) < 1e-3);
    }
    market.dividend_yield = 0.07;
    CHECK(std::abs(price(skew(), market, {Kind::call, 95, 1, American{}}) - 8.66330517) < 1e-4);
}

TEST_CASE("a strip of Americans is marched as columns, and agrees with the uniform grid") {
    std::vector<Option> strip;
    for (int strike = 80; strike < 120; strike += 2)
        strip.push_back({Kind::put, 1.0 * strike, 0.25, American{}});
    std::vector<Greeks> found(strip.size());
    greeks(skew(), equity_market, strip, found, {.tol = 1e-4});
    const Greeks expected =
        greeks(skew(), equity_market, strip[10], {.method = Method::fd, .tol = 1e-4});
    CHECK(found[10].solver == Solver::columns);
    CHECK(name_of(expected.solver) == "cnab");
    CHECK(std::abs(found[10].price - expected.price) <= found[10].error + expected.error);
    CHECK(std::abs(found[10].vega / expected.vega - 1) < 5e-3);
}

TEST_CASE("a barrier and a strip of digitals agree with the spectral elements") {
    std::vector<Option> options;
    for (int strike = 90; strike <= 110; strike += 4)
        options.push_back({.kind = Kind::call,
                           .strike = 1.0 * strike,
                           .expiry = 0.25,
                           .payoff = PayoffType::cash});
    options.push_back({.kind = Kind::put,
                       .strike = 100,
                       .expiry = 0.25,
                       .exercise = American{},
                       .barrier = Barrier{.lower = 85}});
    std::vector<double> found(options.size());
    std::vector<double> expected(options.size());
    price(skew(), equity_market, options, found, {.tol = 1e-4});
    price(skew(), equity_market, options, expected, {.method = Method::fd, .tol = 1e-4});
    for (std::size_t k = 0; k < options.size(); ++k)
        CHECK(std::abs(found[k] - expected[k]) <
              (options[k].payoff == PayoffType::cash ? 2e-4 : 2e-2));
}

TEST_CASE("a flat local vol gives Merton's Greeks, with earnings and a dividend") {
    const std::vector<Earnings> earnings{{0.2, 0.05}};
    const PiecewiseMerton periods{{1}, {0.2}, {-0.1}, {0.12}, {1}, earnings};
    const LocalVolMerton table{{1}, {90, 110}, {{0.2, 0.2}}, {-0.1}, {0.12}, {1}, earnings};
    const Market market{.spot = 100, .rate = 0.03, .dividends = {{0.1, 0.8}}};
    const Greeks found = greeks(table, market, {Kind::put, 95, 0.5}, {.tol = 1e-4});
    const Greeks expected = greeks(periods, market, {Kind::put, 95, 0.5}, {.tol = 1e-4});
    for (const auto greek : {&Greeks::delta, &Greeks::gamma, &Greeks::theta, &Greeks::vega})
        CHECK(std::abs(found.*greek / expected.*greek - 1) < 5e-3);
}

TEST_CASE("without jumps the density is lognormal") {
    const Market market{.spot = 100, .rate = 0.02};  // so that the median is the spot
    const double at_median = std::numbers::inv_sqrtpi / std::numbers::sqrt2 / (100 * 0.2);
    CHECK(std::abs(density(Merton{.sigma = 0.2}, market, 100, 1) / at_median - 1) < 1e-9);
    const LocalVolMerton table{.times = {1}, .spots = {100}, .sigma = {{0.2}}};
    CHECK(std::abs(density(table, market, 100, 1) / at_median - 1) < 1e-3);
}

TEST_CASE("a table of the wrong shape is named") {
    const auto refusal_of = [](const LocalVolMerton& model) {
        return refusal([&] { return price(model, {.spot = 100}, {Kind::put, 100, 1}); });
    };
    LocalVolMerton model = skew();
    model.sigma[1].pop_back();
    CHECK(refusal_of(model).starts_with("sigma[1] must be one vol for each of the 5 spots, got 4"));
    model.sigma.pop_back();
    CHECK(refusal_of(model).starts_with("sigma must be one row for each of the 2 times, got 1"));
}
