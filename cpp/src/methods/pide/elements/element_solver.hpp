#pragma once

#include <deque>
#include <span>
#include <vector>

#include "methods/pide/elements/meshing.hpp"

namespace merton76::detail::elements {

/// Solves one problem on finer and finer meshes, until two agree around each query. It keeps them,
/// so that a bumped problem is solved on the same ones.
class Levels {
  public:
    /// `in_steps` forces time steps, which otherwise only American exercise takes.
    Levels(const Problem& problem, std::span<const Query> queries, double tol, bool in_steps,
           Workers& workers);
    Levels(const Levels&) = delete;
    Levels& operator=(const Levels&) = delete;
    ~Levels() = default;

    /// The request's variants have this problem's dates.
    Refined solve(const Request& request);

    [[nodiscard]] bool is_exact_in_time() const { return !in_steps_; }

  private:
    struct Level {
        Mesh mesh;
        Today solution;
    };

    /// Returns whether that level exists, or could be added.
    bool reach_level(std::size_t level);
    [[nodiscard]] TimeSteps steps_at(std::size_t level) const;
    [[nodiscard]] Today march(const Problem& problem, std::span<const Span> spans, const Mesh& mesh,
                              std::size_t level) const;
    [[nodiscard]] std::vector<Today> solve_variants(const Request& request,
                                                    std::size_t level) const;

    const Problem& problem_;
    KnockOut contract_;
    std::vector<Span> spans_;
    Meshing meshing_;
    bool in_steps_;
    double first_steps_;
    Workers& workers_;
    std::deque<Level> levels_;
    std::size_t level_of_price_ = 1;
};

}  // namespace merton76::detail::elements
