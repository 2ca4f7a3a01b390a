using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// Closes the faces of <see cref="FaceWeights"/> that cross the <see cref="Walls"/>. That is a Neumann boundary for anything that
/// flows through faces, and makes each solid's inside a piece of its own.
/// </summary>
internal sealed class WallFaces(FaceWeights weights)
{
    // The sum of a voxel's closed faces, each as its weight times its direction from the voxel.
    private readonly VectorField areas = VectorField.Empty();

    /// <summary>Call it between weighing the faces and lumping the masses.</summary>
    public void Close(Walls walls)
    {
        var grid = weights.Band.Grid;
        areas.Fit(grid);
        grid.RunPackets(new SumAreas(weights, walls, areas));
        grid.RunPackets(new CloseFaces(weights, walls));
    }

    /// <summary>Adds what flows in through the closed faces to a projection's right-hand side, which is 0 inside.</summary>
    /// <param name="walls">The band's.</param>
    /// <param name="velocity">The flow over the surface's material.</param>
    /// <param name="isPushed">Whether the walls move as they do, or count as at rest.</param>
    /// <param name="edgeReach">Within this many voxels of an edge, the right-hand side has the flow's own part already.</param>
    /// <param name="source">The right-hand side.</param>
    public void AddInflow(Walls walls, VectorField velocity, bool isPushed, float edgeReach, ScalarField source) =>
        weights.Band.Grid.Run(new Inflow(weights.Band, walls, areas, velocity, isPushed ? 1 : 0, edgeReach, source));

    /// <summary>Clears a field beside the closed faces, where those are the boundary condition.</summary>
    public void ClearBeside(Walls walls, ScalarField field) => weights.Band.Grid.Run(new Clear(walls, field));

    [MethodImpl(Inline)]
    private static (int X, int Y, int Z) CrossingUp(Walls walls, int p, in Packet packet)
    {
        int own = walls.Inside[p];
        return (own ^ Shift.XPlus(own, walls.Inside[packet.XPlus]), own ^ Shift.YPlus(own, walls.Inside[packet.YPlus]),
            own ^ Shift.ZPlus(own, walls.Inside[packet.ZPlus]));
    }

    private readonly struct SumAreas(FaceWeights weights, Walls walls, VectorField to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            if (walls.Near[p] == 0)
                return;
            int own = walls.Inside[p];
            var (x, y, z) = CrossingUp(walls, p, packet);
            int belowX = own ^ Shift.XMinus(own, walls.Inside[packet.XMinus]);
            int belowY = own ^ Shift.YMinus(own, walls.Inside[packet.YMinus]);
            int belowZ = own ^ Shift.ZMinus(own, walls.Inside[packet.ZMinus]);
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                var w = new Stencil<V>(weights.Faces, at);
                at[to] = new((w.Up.X & at.Mask(x)) - (w.Down.X & at.Mask(belowX)),
                    (w.Up.Y & at.Mask(y)) - (w.Down.Y & at.Mask(belowY)), (w.Up.Z & at.Mask(z)) - (w.Down.Z & at.Mask(belowZ)));
            }
        }
    }

    private readonly struct CloseFaces(FaceWeights weights, Walls walls) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            if ((walls.Near[p] | weights.Band.Ghosts.LanesOf(p)) == 0)
                return;
            var (x, y, z) = CrossingUp(walls, p, packet);
            var links = weights.Links[p];
            weights.Links[p] = new((ushort)(links.X & ~x), (ushort)(links.Y & ~y), (ushort)(links.Z & ~z));
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                var open = at[weights.Faces];
                at[weights.Faces] = new(open.X & at.Mask(~x), open.Y & at.Mask(~y), open.Z & at.Mask(~z));
            }
        }
    }

    private readonly struct Inflow(
        Band band, Walls walls, VectorField areas, VectorField velocity, float pushed, float edgeReach, ScalarField source)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            if (walls.Near[at.Index] == 0)
                return;
            var own = band.HasEdges ? at[velocity] & ~(at[band.EdgeDistance] < edgeReach) : at[velocity];
            V inflow = own.Plus(at[walls.Velocity], -pushed).Dot(at[areas]) & at.Mask(walls.Near[at.Index]);
            at[source] = at[source] + inflow & at.Mask(~walls.Inside[at.Index]);
        }
    }

    private readonly struct Clear(Walls walls, ScalarField field) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            if (walls.Near[at.Index] != 0)
                at[field] &= ~(Walls.IsAtRim(at[walls.Distance], at[walls.Slope]) & at.Mask(walls.Near[at.Index]));
        }
    }
}
