#pragma once

#include <cstddef>
#include <vector>

/// The density of a log return: f(x) = Σ_k e^−λ λ^k / k! × Normal(x; μ + ka, v + kw).
namespace merton76::detail::history {

/// The term of k jumps is exp(log_height − precision (x − mean)² / 2).
struct Term {
    double mean;
    double precision;
    double log_height;
};

class Mixture {
  public:
    /// μ, v, a, w and λ, over the time that a return spans.
    Mixture(double mean, double variance, double jump_mean, double jump_variance, double jumps);

    /// The first `count` terms, which are made as they are first asked for.
    const Term* terms(std::size_t count);

    static constexpr std::size_t most_terms = 200'000;

  private:
    double mean_;
    double variance_;
    double jump_mean_;
    double jump_variance_;
    double jumps_;
    double log_poisson_;  // of the next term
    std::vector<Term> terms_;
};

/// A derivative of the term of k jumps is k^power times a derivative of it in its mean: by the heat
/// equation, one in the variance is half the second. Second derivatives add both numbers.
struct Derivative {
    int order;
    int power;
};

/// In μ, v/2, a, w/2 and ln λ, with the factor e^−λ held.
inline constexpr Derivative derivatives[5] = {{1, 0}, {2, 0}, {1, 1}, {2, 1}, {0, 1}};

/// Weighted sums over the returns.
struct Sums {
    double log_density;     ///< ln f. NaN if it would take more than the most terms
    double moments[5][3];   ///< [order][power]: that derivative of f, over f
    double products[5][5];  ///< of two of `derivatives` over f, on and below the diagonal
};

/// Some returns in plain data, for the kernel. The arrays are padded.
struct WeightedReturns {
    const double* returns;
    const double* weights;
    std::size_t size;
    double* jump_probability;  ///< an output, or null
};

/// Each return's series ends once its terms have fallen to e^−depth of its largest.
template <class Isa>
Sums sum_mixture(Isa, Mixture& mixture, const WeightedReturns& given, double depth);

}  // namespace merton76::detail::history
