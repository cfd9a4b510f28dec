#include "support.hpp"

using namespace merton76;
using namespace merton76::test;

TEST_SUITE_BEGIN("fixings");

// Expected prices in figures are from tests/data/fixings.jsonl.

TEST_CASE("options with fixings share a call with others, by either solver") {
    const std::vector<Option> options{
        {.strike = 100,
         .expiry = 1,
         .payoff = PayoffType::asian,
         .fixings = {spaced(1 / 12., 1, 12)}},
        {.expiry = 1, .payoff = PayoffType::floating_asian, .fixings = {spaced(0.25, 1, 4)}},
        {.kind = Kind::put,
         .expiry = 1,
         .payoff = PayoffType::floating_lookback,
         .fixings = {spaced(0, 1, 13)}},
        {.kind = Kind::put,
         .strike = 90,
         .expiry = 1,
         .payoff = PayoffType::lookback,
         .fixings = {{1}}},
        {.kind = Kind::put, .strike = 90, .expiry = 1}};
    const double put = textbook_put(equity, 100, 90, 1, 0.03, 0.02);
    const std::vector<double> expected{5.41584237, 4.12993025, 13.3473424, put, put};
    std::vector<double> prices(options.size());
    for (const auto& [method, tol] : {std::pair{Method::automatic, 1e-6}, {Method::fd, 1e-4}}) {
        price(equity, equity_market, options, prices, {.method = method, .tol = tol});
        for (std::size_t i = 0; i < options.size(); ++i)
            CHECK(std::abs(prices[i] - expected[i]) < 100 * tol);
    }
    CHECK(greeks(equity, equity_market, options[1]).solver == Solver::recursion);
}

TEST_CASE("a flat table of vols gives the constant model's fair variance") {
    const LocalVolMerton flat{{1}, {80, 120}, {{0.16, 0.16}}, {-0.1}, {0.12}, {1}};
    CHECK(std::abs(variance_swap(equity, equity_market, 1) - 0.0526698697) < 1e-10);
    CHECK(std::abs(variance_swap(flat, equity_market, 1) - 0.0526698697) < 1e-6);
}

TEST_CASE("a term that would not be used is refused") {
    const Fixings fixings{.times = {0.5}};
    for (const Option& option :
         {Option{.strike = 100, .expiry = 1, .fixings = fixings},
          Option{
              .strike = 100, .expiry = 1, .payoff = PayoffType::floating_asian, .fixings = fixings},
          Option{.expiry = 1, .payoff = PayoffType::asian, .fixings = fixings},
          Option{.strike = 100, .expiry = 1, .payoff = PayoffType::lookback}})
        CHECK_THROWS_AS(static_cast<void>(price(equity, equity_market, option)), InvalidArgument);
}

TEST_SUITE_END();
