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
    // In voxels.
    private Vector3d center;
    private Vector3 drift, turnAxis;
    private float radius, previousRadius, turnSine, turnVersine;

    // In world units.
    private Vector3 velocity, rimVelocity;
    private float radialSpeed, growth;

    public void Prepare(SphereShape shape)
    {
        double h = band.VoxelSize, rate = shape.AngularVelocity.Length, angle = -rate * shape.TimeStep;
        (center, radius, previousRadius) =
            ((shape.Center - band.Origin) / h, (float)(shape.Radius / h), (float)(shape.PreviousRadius / h));
        drift = (Vector3)((shape.PreviousCenter - shape.Center) / h);
        turnAxis = rate > 0 ? (Vector3)(shape.AngularVelocity / rate) : default;
        (turnSine, turnVersine) = ((float)Math.Sin(angle), (float)(1 - Math.Cos(angle)));
        (velocity, rimVelocity) = ((Vector3)shape.Velocity, (Vector3)(shape.AngularVelocity * shape.Radius));
        radialSpeed = (float)shape.RadialSpeed;
        growth = (float)(shape.TimeStep > 0
            ? 2 * Math.Log(shape.Radius / shape.PreviousRadius) / shape.TimeStep : 2 * shape.RadialSpeed / shape.Radius);
        var extent = new Vector3d(radius, radius, radius);
        GridLimits.Check(band, new Box(center - extent, center + extent));
        GridLimits.CheckArea(band, 4 * Math.PI * radius * radius);
        AddBlocks();
    }

    [MethodImpl(Hot)]
    public uint Rasterise(Int3 block, Staging staging)
    {
        var corner = (Vector3)(new Vector3d(block.X * 8, block.Y * 8, block.Z * 8) - center);
        uint places = 0;
        for (int place = 0; place < 32; place++)
        {
            var at = Packet.OffsetOfPlace(place);
            var position = Packet.LaneOffsets + Lanes3.Of(corner + new Vector3(at.X, at.Y, at.Z));
            var distance = Sqrt(position.Square());
            var normal = Lanes3.Choose(Less(distance, All(1e-6f)), Lanes3.Of(Vector3.UnitZ), position * (Lanes.One / distance));
            var offset = normal * (All(radius) - distance);
            int active = Bits(Band.IsNear(offset));
            if (active == 0)
                continue;
            // Rodrigues' formula turns the normal back by one step.
            var side = Lanes3.Of(turnAxis).Cross(normal);
            var turn = (side * All(turnSine)).Plus(Lanes3.Of(turnAxis).Cross(side), All(turnVersine));
            var rows = staging.Next;
            *(Lanes3*)(rows + GeometryRow.Offset) = offset;
            *(Lanes3*)(rows + GeometryRow.Normal) = normal;
            *(Lanes3*)(rows + GeometryRow.Velocity) =
                (Lanes3.Of(velocity) + Lanes3.Of(rimVelocity).Cross(normal)).Plus(normal, All(radialSpeed));
            *(Lanes3*)(rows + GeometryRow.Departure) =
                (offset + Lanes3.Of(drift)).Plus(normal, All(previousRadius - radius)).Plus(turn, All(previousRadius));
            rows[GeometryRow.Growth] = All(growth);
            staging.KeepIfActive(active);
            places |= 1u << place;
        }
        return places;
    }

    [MethodImpl(Hot)]
    private void AddBlocks()
    {
        // The band, and the half diagonal of a block.
        double margin = Band.Reach + 3.5 * Math.Sqrt(3), outer = radius + margin, inner = Math.Max(0, radius - margin);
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
