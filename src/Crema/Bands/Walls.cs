using System.Numerics;
using System.Runtime.CompilerServices;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Where solids cut a band. Each voxel is inside or outside, by its closest point, and the two sides exchange nothing. The film
/// inside keeps its values, and moves with its solid.
/// </summary>
/// <remarks>The fields have values only in the lanes of <see cref="Near"/>.</remarks>
internal sealed class Walls(Band band)
{
    /// <summary>
    /// A solid is this many voxels larger than its object. The closest points of two neighbours are about a voxel apart, so even
    /// a sheet then has an unbroken layer of voxels inside.
    /// </summary>
    public const float Skin = 0.6f;

    /// <summary>How far outside a solid is felt, in voxels: a cubic's stencil, and the slip of a substep.</summary>
    public const float Reach = 5;

    // Where a solid meets the surface at a shallow angle, its rim moves without bound. It counts as at 30° at least.
    private const float LeastSlopeSquared = 0.25f;

    /// <summary>For each packet, the lanes that are inside a solid.</summary>
    public Buffer<ushort> Inside { get; private set; } = new();

    /// <summary>The same before the last <see cref="Begin"/>, on the grid of that time.</summary>
    public Buffer<ushort> EarlierInside { get; private set; } = new();

    /// <summary>The lanes that are inside or within <see cref="Reach"/>, but for ghosts.</summary>
    public Buffer<ushort> Near { get; } = new();

    /// <summary>From the nearest solid, in voxels; negative inside.</summary>
    public ScalarField Distance { get; } = new();

    /// <summary>Its gradient along the surface, of length 1 where the solid stands upright on it.</summary>
    public VectorField Slope { get; } = VectorField.Empty();

    /// <summary>The velocity of the solid's footprint over the surface's material, in units a second.</summary>
    public VectorField Velocity { get; } = VectorField.Empty();

    /// <summary>A mask of where a cubic stencil may reach across a rim. It spans up to 2√2 voxels along the surface.</summary>
    [MethodImpl(Inline)]
    public static V IsAtRim<V>(V distance, Lanes3<V> slope) where V : unmanaged, ILanes<V> =>
        V.Abs(distance) < V.Fma(V.Sqrt(slope.Square()), 2.2f, 0.7f);

    public int InsideCount()
    {
        int count = 0;
        foreach (uint lanes in Inside.Span)
            count += BitOperations.PopCount(lanes);
        return count;
    }

    /// <summary>Starts anew on the band as it is, without solids.</summary>
    public void Begin()
    {
        (Inside, EarlierInside) = (EarlierInside, Inside);
        Inside.Resize(band.Grid.Count).Clear();
        Near.Resize(band.Grid.Count).Clear();
        Distance.Fit(band.Grid);
        Slope.Fit(band.Grid);
        Velocity.Fit(band.Grid);
    }

    /// <summary>Adds an object to one vector of a packet, from its distances in voxels, gradients and velocities.</summary>
    [MethodImpl(Hot)]
    public void Add<V>(int p, int lane, ref CacheLine distances, ref CacheLine3 gradients, ref CacheLine3 velocities)
        where V : unmanaged, ILanes<V>
    {
        var at = new Voxels<V>(p, band.Grid[p], lane);
        V distance = distances.Part<V>(lane) - Skin, isKnown = at.Mask(Near[p]);
        V isNearer = distance < V.Select(isKnown, at[Distance], Reach) & at.Mask(at.Packet.Active & ~band.Ghosts.LanesOf(p));
        Near[p] |= (ushort)at.Bits(isNearer);
        Inside[p] |= (ushort)at.Bits(isNearer & distance < 0);

        // With w the solid's velocity over the surface's and n its normal, the footprint's U has to meet U·slope = w·n.
        Lanes3<V> normal = at[band.Normal], outward = gradients.Load<V>(lane), slope = outward.Tangential(normal);
        var relative = velocities.Load<V>(lane) - at[band.SurfaceVelocity];
        V widening = relative.Dot(normal) * outward.Dot(normal) / V.Max(slope.Square(), LeastSlopeSquared);
        at[Distance] = V.Select(isNearer, distance, V.Select(isKnown, at[Distance], Reach));
        at[Slope] = Lanes3<V>.Select(isNearer, slope, at[Slope] & isKnown);
        at[Velocity] = Lanes3<V>.Select(isNearer, relative.Tangential(normal).Plus(slope, widening), at[Velocity] & isKnown);
    }

    /// <summary>Hands the walls to the band, once all solids have been added.</summary>
    public void End()
    {
        band.Ghosts.Share(Inside);
        if (band.Walls is null || !Inside.Span.SequenceEqual(EarlierInside.Span))
            band.Enclose(this);
    }
}
