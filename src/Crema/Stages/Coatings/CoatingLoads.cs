using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>What the surface does to a layer on it. Its g is gravity less the surface's own acceleration.</summary>
internal sealed class CoatingLoads(FieldSettings layer)
{
    /// <summary>Within this many voxels of an edge, a layer hangs from that.</summary>
    public const float EdgeReach = 1.5f;

    private int version = -1;

    /// <summary>The tangential part of g.</summary>
    public VectorField Along { get; } = VectorField.Empty();

    /// <summary>g·n, which is positive where the layer hangs.</summary>
    public ScalarField Outward { get; } = new();

    /// <summary>The same, or near an edge the part of g that pulls over that, if it is more.</summary>
    public ScalarField Hanging { get; } = new();

    /// <summary>κ₁ + κ₂.</summary>
    public ScalarField Curvature { get; } = new();

    /// <summary>κ₁² + κ₂².</summary>
    public ScalarField CurvatureSquares { get; } = new();

    /// <summary>Follows the band, if it has changed.</summary>
    public CoatingLoads Current(Film film)
    {
        var band = film.Band;
        if (version == band.Version)
            return this;
        version = band.Version;
        Along.Fit(band.Grid);
        Outward.Fit(band.Grid);
        Hanging.Fit(band.Grid);
        band.Grid.Run(new Split(band, (Vector3)film.Settings.Flow.Gravity, film.Acceleration, (float)layer.AccelerationScale,
            this));
        if (layer.SurfaceTension > 0)
        {
            Operators.Curvature.Fill(film.Weights, Curvature, CurvatureSquares);
            return this;
        }
        Curvature.Fill(band.Grid, 0);
        CurvatureSquares.Fill(band.Grid, 0);
        return this;
    }

    private readonly struct Split(Band band, Vector3 gravity, VectorField? acceleration, float scale, CoatingLoads to)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Lanes3<V> felt = gravity, normal = at[band.Normal];
            if (acceleration is { } own)
                felt = felt.Plus(at[own], -scale);
            at[to.Along] = felt.Tangential(normal) & at.IsActive;
            at[to.Hanging] = at[to.Outward] = felt.Dot(normal) & at.IsActive;
            if (band.HasEdges && V.Bits(at[band.EdgeDistance] < EdgeReach & at.IsActive) != 0)
                AtEdge<V>(at.Index, at.Packet, at.Lane);
        }

        [MethodImpl(Hot)]
        private void AtEdge<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            var inward = new Differences<V>(at, 1).Gradient(band.EdgeDistance, at).Tangential(at[band.Normal]).Unit();
            V over = -at[to.Along].Dot(inward), distance = at[band.EdgeDistance];
            at[to.Hanging] = V.Select(distance < EdgeReach, V.Max(at[to.Outward], over), at[to.Outward]);
        }
    }
}
