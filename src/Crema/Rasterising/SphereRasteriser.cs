using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>The band of an exact sphere.</summary>
internal sealed unsafe class SphereRasteriser(Band band) : IBlockRasteriser
{
    // In voxels. The drift leads from the centre to where it was a step ago.
    private Vector3d center;
    private Vector3 drift;
    private float radius, previousRadius;

    // The turn back by one step: its axis, sin θ and 1 - cos θ.
    private Vector3 turnAxis;
    private float turnSine, turnVersine;

    // In world units. The rim's velocity is the angular velocity times the radius.
    private Vector3 velocity, rimVelocity;
    private float radialSpeed;

    // The rate of the area's growth, d ln(r²)/dt.
    private float growth;

    public void Prepare(SphereShape shape)
    {
        double h = band.VoxelSize;
        center = (shape.Center - band.Origin) / h;
        drift = (Vector3)((shape.PreviousCenter - shape.Center) / h);
        radius = (float)(shape.Radius / h);
        previousRadius = (float)(shape.PreviousRadius / h);
        double rate = shape.AngularVelocity.Length;
        double angle = -rate * shape.TimeStep;
        turnAxis = rate > 0 ? (Vector3)(shape.AngularVelocity / rate) : default;
        turnSine = (float)Math.Sin(angle);
        turnVersine = (float)(1 - Math.Cos(angle));
        velocity = (Vector3)shape.Velocity;
        rimVelocity = (Vector3)(shape.AngularVelocity * shape.Radius);
        radialSpeed = (float)shape.RadialSpeed;
        growth = (float)(shape.TimeStep > 0
            ? 2 * Math.Log(shape.Radius / shape.PreviousRadius) / shape.TimeStep : 2 * shape.RadialSpeed / shape.Radius);
        var extent = new Vector3d(radius, radius, radius);
        GridLimits.Check(band, new Box(center - extent, center + extent));
        GridLimits.CheckArea(band, 4 * Math.PI * radius * radius);
        AddBlocks();
    }

    [MethodImpl(Hot)]
    public uint Rasterise<V>(Int3 block, Staging staging) where V : unmanaged, ILanes<V>
    {
        var corner = (Vector3)(new Vector3d(block.X * 8, block.Y * 8, block.Z * 8) - center);
        uint places = 0;
        for (int place = 0; place < 32; place++)
        {
            var at = Packet.OffsetOfPlace(place);
            var rows = staging.Next;
            int active = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var position = Packet.OffsetsOfLanes<V>(lane) + (corner + new Vector3(at.X, at.Y, at.Z));
                V distance = V.Sqrt(position.Square());
                var normal = Lanes3<V>.Select(distance < 1e-6f, Vector3.UnitZ, position * (1 / distance));
                var offset = normal * (radius - distance);
                ((CacheLine3*)(rows + GeometryRow.Offset))->Store(lane, offset);
                ((CacheLine3*)(rows + GeometryRow.Normal))->Store(lane, normal);
                active |= V.Bits(Band.IsNear(offset)) << lane;
            }
            if (active == 0)
                continue;
            WriteMotion<V>(rows);
            staging.KeepIfActive(active);
            places |= 1u << place;
        }
        return places;
    }

    [MethodImpl(Hot)]
    private void WriteMotion<V>(CacheLine* rows) where V : unmanaged, ILanes<V>
    {
        Lanes3<V> axis = turnAxis;
        Lanes3<V> rim = rimVelocity;
        for (nint lane = 0; lane < Width; lane += V.Count)
        {
            var offset = ((CacheLine3*)(rows + GeometryRow.Offset))->Load<V>(lane);
            var normal = ((CacheLine3*)(rows + GeometryRow.Normal))->Load<V>(lane);
            // Rodrigues' formula turns the normal back by one step.
            var side = axis.Cross(normal);
            var turn = (side * turnSine).Plus(axis.Cross(side), turnVersine);
            var departure = (offset + drift).Plus(normal, previousRadius - radius).Plus(turn, previousRadius);
            ((CacheLine3*)(rows + GeometryRow.Departure))->Store(lane, departure);
            ((CacheLine3*)(rows + GeometryRow.Velocity))->Store(lane, (rim.Cross(normal) + velocity).Plus(normal, radialSpeed));
            rows[GeometryRow.Growth].Part<V>(lane) = growth;
        }
    }

    /// <summary>Adds the blocks whose middles lie in a shell around the sphere, a column along z at a time.</summary>
    [MethodImpl(Hot)]
    private void AddBlocks()
    {
        // The band, and the half diagonal of a block.
        double margin = Band.Reach + 3.5 * Math.Sqrt(3);
        double outer = radius + margin;
        double inner = Math.Max(0, radius - margin);
        var middle = center - new Vector3d(3.5, 3.5, 3.5);
        for (int x = (int)Math.Ceiling((middle.X - outer) / 8); x * 8 <= middle.X + outer; x++)
        {
            for (int y = (int)Math.Ceiling((middle.Y - outer) / 8); y * 8 <= middle.Y + outer; y++)
            {
                double across = (x * 8 - middle.X) * (x * 8 - middle.X) + (y * 8 - middle.Y) * (y * 8 - middle.Y);
                double far = Math.Sqrt(Math.Max(0, outer * outer - across));
                double near = Math.Sqrt(Math.Max(0, inner * inner - across));
                for (int z = (int)Math.Ceiling((middle.Z - far) / 8); z * 8 <= middle.Z + far; z++)
                {
                    if (Math.Abs(z * 8 - middle.Z) >= near)
                        band.Grid.Table.Add(new(x, y, z));
                }
            }
        }
    }
}
