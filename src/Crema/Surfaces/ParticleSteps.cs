using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// How far a frame's particles move between it and the frame before or after, forward in time. A particle that wraps round a
/// periodic box, or is put back at an inlet, makes a jump: it crosses most of the liquid in one frame, unlike in those around.
/// A jump is no motion, and gives way to the particle's steps before and after it.
/// </summary>
internal sealed class ParticleSteps
{
    /// <summary>In radii. A shorter step is never a jump, however thin the liquid is.</summary>
    private const double ShortestJump = 6;

    /// <summary>The share of the liquid that a jump must cross where no other step is known to compare it with.</summary>
    private const float SureShare = 0.75f;

    private readonly ParticleFrame own;
    private readonly ParticleFrame other;
    private readonly int[] matches;
    private readonly int direction;
    private readonly Dictionary<int, Vector3?> jumps = [];

    private ParticleSteps(ParticleFrame own, ParticleFrame other, int[] matches, int direction)
    {
        this.own = own;
        this.other = other;
        this.matches = matches;
        this.direction = direction;
    }

    public bool HasJumps => jumps.Count > 0;

    /// <summary>Null if the particles cannot be found again.</summary>
    /// <param name="frames">Gives the particles some frames later, or null beyond the ends of the animation.</param>
    /// <param name="direction">-1 for the frame before, 1 for the one after.</param>
    /// <param name="hasVelocities">Whether the files' velocities serve.</param>
    /// <param name="radius">The particles' radius.</param>
    /// <param name="fps">Frames a second.</param>
    public static ParticleSteps? Of(Func<int, ParticleFrame?> frames, int direction, bool hasVelocities, double radius, float fps)
    {
        ParticleSteps? Between(ParticleFrame own, ParticleFrame? other, int way) =>
            own.Match(other, hasVelocities, radius) is { } matches ? new(own, other!, matches, way) : null;
        if (Between(frames(0)!, frames(direction), direction) is not { } steps)
            return null;

        // Further frames are read only if there is a step to judge.
        var near = new Lazy<ParticleSteps?>(() => Between(steps.own, frames(-direction), -direction));
        var far = new Lazy<ParticleSteps?>(() => Between(steps.other, frames(2 * direction), direction));
        steps.FindJumps(radius, replace: !hasVelocities, particle => hasVelocities
            ? [steps.own.Live.Velocities![particle] / fps, steps.OtherVelocity(particle) / fps]
            : [near.Value?.Stored(particle), far.Value?.Stored(steps.matches[particle])]);
        return steps;
    }

    /// <summary>A particle's step; null if it is not known.</summary>
    [MethodImpl(Inline)]
    public Vector3? At(int particle) => HasJumps && jumps.TryGetValue(particle, out var step) ? step : Stored(particle);

    /// <summary>A particle's velocity in the other frame, if it is there and has one.</summary>
    [MethodImpl(Inline)]
    public Vector3? OtherVelocity(int particle) => matches[particle] < 0 ? null : other.Live.Velocities?[matches[particle]];

    /// <summary>Whether a step along an axis is a jump.</summary>
    /// <param name="step">The step.</param>
    /// <param name="adjacent">Those before and after it, as far as they are known.</param>
    /// <param name="extent">The liquid's length over both frames.</param>
    /// <param name="isCommon">Whether all particles make a long step, as those of a small, fast drop do.</param>
    private static bool IsJump(float step, float[] adjacent, float extent, bool isCommon)
    {
        // A particle on a wall of the box may wrap back at once, so a long step the other way does not show motion.
        if (adjacent.Any(next => (isCommon ? Math.Abs(next / step) : next / step) > 0.5f))
            return false;

        // A wrap goes against the motion.
        return isCommon ? adjacent.Any(next => next / step < 0) : adjacent.Length > 0 || Math.Abs(step) > SureShare * extent;
    }

    /// <summary>On each axis, the mean of the adjacent steps that are short there, else the jump's own if that is.</summary>
    private static Vector3? Usual(Vector3 jump, Vector3[] adjacent, Vector3 limit)
    {
        float? IfShort(Vector3 step, int axis) => Math.Abs(step[axis]) <= limit[axis] ? step[axis] : null;
        float? Mean(int axis) => adjacent.Average(step => IfShort(step, axis)) ?? IfShort(jump, axis);
        return (Mean(0), Mean(1), Mean(2)) is ({ } x, { } y, { } z) ? new(x, y, z) : null;
    }

    [MethodImpl(Inline)]
    private Vector3? Stored(int particle) => matches[particle] < 0 ? null
        : direction < 0 ? (Vector3)(own.Positions[particle] - other.Positions[matches[particle]])
        : (Vector3)(other.Positions[matches[particle]] - own.Positions[particle]);

    private void FindJumps(double radius, bool replace, Func<int, Vector3?[]> adjacentTo)
    {
        var extent = (Vector3)Box.Around(own.Positions).Union(Box.Around(other.Positions)).Size;
        var limit = Vector3.Max(extent / 2, new((float)(ShortestJump * radius)));
        var suspects = StepsOver(limit, out bool areAll);
        foreach (int particle in suspects)
        {
            var step = Stored(particle)!.Value;
            Vector3[] adjacent = [.. adjacentTo(particle).OfType<Vector3>()];
            if (!Enumerable.Range(0, 3).Any(axis => Math.Abs(step[axis]) > limit[axis]
                && IsJump(step[axis], Array.ConvertAll(adjacent, next => next[axis]), extent[axis], areAll)))
                continue;
            jumps[particle] = replace ? Usual(step, adjacent, limit) : null;
        }
    }

    [MethodImpl(Hot)]
    private List<int> StepsOver(Vector3 limit, out bool areAll)
    {
        List<int> found = [];
        int known = 0;
        for (int particle = 0; particle < matches.Length; particle++)
        {
            if (Stored(particle) is not { } step)
                continue;
            known++;
            if (Vector3.GreaterThanAny(Vector3.Abs(step), limit))
                found.Add(particle);
        }
        areAll = found.Count == known;
        return found;
    }
}
