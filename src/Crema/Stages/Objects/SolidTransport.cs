using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Keeps advection from crossing the <see cref="Walls"/>: neither a path does, nor the stencil at its end.</summary>
internal sealed unsafe class SolidTransport(Band band)
{
    // A path that would cross a rim ends this many voxels short of it, so that its cell has a corner on its side.
    private const float Short = 0.25f;

    // A path is moved by the missing distance over |slope|, and at most by twice that distance.
    private const float LeastSlopeSquared = 0.25f;

    // For each packet, the lanes whose path ends near a rim, and those whose path ends inside.
    private readonly Buffer<(ushort AtRim, ushort Inside)> ends = new();

    /// <summary>Corrects the departure points near solids.</summary>
    /// <param name="walls">On the new band.</param>
    /// <param name="departures">As they were traced.</param>
    /// <param name="duration">The step.</param>
    /// <param name="isPushed">False for a film that is attached: a solid passes over that, and the points stay.</param>
    public void Confine(Walls walls, in Departures departures, double duration, bool isPushed)
    {
        ends.Resize(band.Grid.Count).Clear();
        band.Grid.Run(new Shorten(band, walls, departures.Offsets, (float)(duration / band.VoxelSize), isPushed, ends));
    }

    /// <summary>Interpolates again where a path ends near a rim.</summary>
    /// <param name="from">The old values.</param>
    /// <param name="departures">The points that were confined.</param>
    /// <param name="to">The new values.</param>
    /// <param name="thinning">The factor for densities, if any.</param>
    /// <param name="densities">A bit for each channel that it applies to.</param>
    /// <param name="hasVelocity">Whether the first three channels have to be tangential.</param>
    public void Mend(
        in SampleSource from, in Departures departures, FieldGroup to, ScalarField? thinning, int densities, bool hasVelocity) =>
        band.Grid.RunPackets(new Reread(ends, from, departures, to, thinning, thinning is null ? 0 : densities, hasVelocity));

    private readonly struct Shorten(
        Band band, Walls walls, VectorField points, float toVoxels, bool isPushed, Buffer<(ushort AtRim, ushort Inside)> ends)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            if (walls.Near[at.Index] == 0)
                return;
            V isNear = at.Mask(walls.Near[at.Index]), distance = at[walls.Distance], isInside = distance < 0;
            var slope = at[walls.Slope];
            // The way back as the solid sees it, and the distance that the film had there.
            var back = (at[points] - at[band.Departure]).Plus(at[walls.Velocity], toVoxels).Tangential(at[band.Normal]);
            V before = distance + back.Dot(slope);
            if (isPushed)
            {
                V missing = V.Max(V.Min(distance, Short) - before, 0);
                var change = Lanes3<V>.Select(isInside, back * -1, slope * (missing / V.Max(slope.Square(), LeastSlopeSquared)));
                at[points] += change & isNear;
                before = V.Select(isInside, distance, before + missing);
            }
            ends[at.Index].AtRim |= (ushort)at.Bits(Walls.IsAtRim(before, slope) & isNear);
            ends[at.Index].Inside |= (ushort)at.Bits((isPushed ? isInside : before < 0) & isNear);
        }
    }

    private readonly struct Reread(
        Buffer<(ushort AtRim, ushort Inside)> ends, SampleSource from, Departures departures, FieldGroup to,
        ScalarField? thinning, int densities, bool hasVelocity) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            if (ends[p].AtRim != 0)
                Mend<V>(p, packet);
        }

        [MethodImpl(Hot)]
        private void Mend<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            var band = departures.Band;
            ref var points = ref Interpolator.OfThread.Points;
            departures.Locate<V>(p, packet, ref points);
            int lanes = OneSidedInterpolation.Read(from.Grid, band.Walls!.EarlierInside, from.Fields, ref points,
                ends[p].AtRim & departures.LanesOf(p, packet), ends[p].Inside, to, p);
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                for (int channel = 0; channel < to.Count; channel++)
                {
                    // Tiny values would soon be denormal numbers, which are slow.
                    at[to[channel]] &= V.Abs(at[to[channel]]) > 1e-30f;
                    if ((densities >> channel & 1) != 0)
                        at[to[channel]] *= V.Select(at.Mask(lanes), at[thinning!], 1);
                }
                var velocity = new VectorField(to.A, to.B, to.C);
                if (hasVelocity)
                    at[velocity] = Lanes3<V>.Select(at.Mask(lanes), at[velocity].Tangential(at[band.Normal]), at[velocity]);
            }
        }
    }
}
