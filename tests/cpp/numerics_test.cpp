#include <algorithm>
#include <complex>
#include <numbers>
#include <numeric>
#include <random>

#include "numerics/column_subset.hpp"
#include "numerics/correlation.hpp"
#include "numerics/fourier_series.hpp"
#include "numerics/fractional_fft.hpp"
#include "numerics/gauss_legendre.hpp"
#include "numerics/grouping.hpp"
#include "numerics/plan_cache.hpp"
#include "numerics/tridiagonal.hpp"
#include "support.hpp"

using namespace merton76::detail;

namespace {

using std::numbers::pi;

std::vector<double> noise(std::size_t count) {
    static std::mt19937 random{76};
    std::vector<double> values(count);
    for (double& value : values) value = std::uniform_real_distribution{-1.0, 1.0}(random);
    return values;
}

}  // namespace

TEST_SUITE_BEGIN("numerics");

TEST_CASE("the Gauss-Legendre rule of n points is exact up to degree 2n - 1") {
    const auto check = []<int Size>(const GaussLegendre<Size>& rule) {
        for (int degree = 0; degree < 2 * Size; ++degree) {
            double sum = 0;
            for (int i = 0; i < Size; ++i) sum += rule.weights[i] * std::pow(rule.nodes[i], degree);
            CHECK(std::abs(sum * (degree + 1) - 1) < 1e-12);
        }
    };
    check(GaussLegendre<8>{});
    check(GaussLegendre<48>{});
}

TEST_CASE("the FFT convolution equals the direct sum, with no wrap-around") {
    for (const std::size_t taps : {1U, 7U, 900U}) {
        constexpr int outputs = 1001;
        const std::vector<double> weights = noise(taps);
        Correlation correlation{weights, outputs};
        CHECK(correlation.uses_fft() == (taps == 900));
        for (int run = 0; run < 2; ++run) {
            const std::vector<double> input = noise(correlation.input_size());
            std::ranges::copy(input, correlation.input());
            const double* output = correlation.run();
            for (int i = 0; i < outputs; ++i) {
                const double direct =
                    std::inner_product(weights.begin(), weights.end(), input.begin() + i, 0.0);
                REQUIRE(std::abs(output[i] - direct) < 1e-12);
            }
        }
    }
}

TEST_CASE("the fractional FFT equals its defining sum, at any size and fraction") {
    struct Case {
        std::size_t inputs, outputs;
        double fraction;
    };
    for (const auto [inputs, outputs, fraction] : {Case{64, 64, 1. / 64},
                                                   {101, 101, 1. / 101},
                                                   {45, 30, 1. / 45},
                                                   {100, 37, 0.00123},
                                                   {3, 200, 0.7},
                                                   {1, 1, 0.1}}) {
        std::vector<std::complex<double>> x;
        for (const double value : noise(inputs)) x.emplace_back(value, 1 - value * value);
        FractionalFft fft{inputs, outputs, fraction};
        const auto result = fft.transform(x);
        REQUIRE(result.size() == outputs);
        for (std::size_t n = 0; n < outputs; ++n) {
            std::complex<double> sum;
            for (std::size_t j = 0; j < inputs; ++j)
                sum += x[j] * std::polar(1.0, -2 * pi * fraction * static_cast<double>(j * n));
            REQUIRE(std::abs(result[n] - sum) < 1e-11);
        }
    }
}

TEST_CASE("a Fourier series meets its tolerance, directly and by spline") {
    constexpr std::size_t terms = 96;
    std::vector<double> real = noise(terms);
    const std::vector<double> imaginary = noise(terms);
    const std::vector<double> points{-3.25, -1e-18, 0, 0.123, 0.5, 0.999999, 1, 17.7};
    for (const std::size_t expected_points : {1U, 100'000U}) {
        const FourierSeries series{{{real.data(), imaginary.data(), terms, 1e-9}}, expected_points};
        std::vector<double> values(points.size());
        series.evaluate(points.data(), static_cast<int>(points.size()), std::vector{values.data()});
        for (std::size_t i = 0; i < points.size(); ++i) {
            double sum = 0;
            for (std::size_t j = 0; j < terms; ++j) {
                const double angle = 2 * pi * static_cast<double>(j) * points[i];
                sum += real[j] * std::cos(angle) - imaginary[j] * std::sin(angle);
            }
            CHECK(std::abs(values[i] - sum) < 1e-9);
        }
    }
}

TEST_CASE("a tridiagonal solve recovers a known solution") {
    constexpr int size = 40;
    Field exact{size};
    std::ranges::copy(noise(size + 2), exact.data() - 1);
    Field rhs{size};
    for (int i = 0; i < size; ++i) rhs[i] = -3 * exact[i - 1] + 8.5 * exact[i] - 4 * exact[i + 1];
    Field solution = exact;
    std::fill_n(solution.data(), size - 1, 0);
    TridiagonalSolver{size}.solve({3, 8.5, 4}, rhs, solution);
    for (int i = 0; i < size; ++i) CHECK(std::abs(solution[i] - exact[i]) < 1e-13);
}

TEST_CASE("an obstacle touched in the interior gives the taut string, wherever the nodes fall") {
    // v″ = 0 between pinned ends at ±1, over the obstacle 0.5 − 2x²: it touches for |x| ≤ 1 − √3/2.
    const double touch = 1 - std::sqrt(3.0) / 2;
    const auto exact = [&](double x) {
        return std::abs(x) < touch ? 0.5 - 2 * x * x : 4 * touch * (1 - std::abs(x));
    };
    for (const int size : {96, 104, 112}) {
        const double step = 2.0 / (size + 1);
        const auto x = [&](int i) { return -1 + step * (i + 1); };
        Field obstacle{size};
        Field solution{size};
        for (int i = -1; i <= size; ++i) {
            obstacle[i] = 0.5 - 2 * x(i) * x(i);
            solution[i] = exact(x(i));
        }
        // One implicit step of the heat equation leaves that steady state where it is.
        const Field rhs = solution;
        TridiagonalSolver{size}.solve({10, 21, 10}, rhs, obstacle, true, solution);
        for (int i = 0; i < size; ++i)
            REQUIRE(std::abs(solution[i] - exact(x(i))) < step * step / 40);
    }
}

TEST_CASE("equal rows are grouped in whatever order they come") {
    const std::vector<double> first{1, 2, 1, 2, 1, 3};
    const std::vector<double> second{5, 5, 5, 5, 6, 5};
    const Grouping grouping =
        group_equal_rows(std::vector{first.data(), second.data()}, first.size());
    CHECK(grouping.rows == std::vector<std::uint32_t>{0, 2, 1, 3, 4, 5});
    CHECK(grouping.ends == std::vector<std::uint32_t>{2, 4, 5, 6});
}

TEST_CASE("the plan cache keeps recent plans and lets old ones go") {
    struct Plan {
        Plan(std::size_t, bool) {}
    };
    PlanCache<Plan> cache;
    const std::weak_ptr<Plan> old = cache.get(1, true);
    const std::weak_ptr<Plan> favourite = cache.get(2, true);
    for (std::size_t size = 3; size < 200; ++size) {
        cache.get(size, true);
        REQUIRE(cache.get(2, true) == favourite.lock());
    }
    CHECK(old.expired());
}

TEST_SUITE_END();

TEST_CASE("as many columns as a matrix's rank give all the others") {
    constexpr int rows = 30, columns = 13, rank = 5;
    const std::vector<double> left = noise(rows * rank), right = noise(rank * columns);
    Matrix matrix{rows, columns};
    for (int i = 0; i < rows; ++i) {
        for (int j = 0; j < columns; ++j) {
            for (int k = 0; k < rank; ++k)
                matrix(i, j) += left[i * rank + k] * right[k * columns + j];
        }
    }
    const auto [kept, weights] = column_subset(matrix, 1e-4);
    REQUIRE(kept.size() == rank);
    for (int i = 0; i < rows; ++i) {
        for (int j = 0; j < columns; ++j) {
            double sum = 0;
            for (int k = 0; k < rank; ++k) sum += matrix(i, kept[k]) * weights(k, j);
            CHECK(std::abs(sum - matrix(i, j)) < 1e-10);
        }
    }
}
