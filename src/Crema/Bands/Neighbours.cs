using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// A field's values one voxel away from each lane of a packet. Outside the band they are finite and mean nothing. No
/// processor can guess where a neighbour lies, so each read also asks for the same neighbour of a packet further on.
/// </summary>
internal static unsafe class Neighbours
{
    [MethodImpl(Inline)]
    public static Lanes XMinus(this ScalarField f, int p, in Packet at) =>
        Shift.XMinus(f.Data + p, f.At(at.XMinus, at.Ahead.XMinus));

    [MethodImpl(Inline)]
    public static Lanes XPlus(this ScalarField f, int p, in Packet at) =>
        Shift.XPlus(f.At(p, p + 8 * Packet.Lead), f.At(at.XPlus, at.Ahead.XPlus));

    [MethodImpl(Inline)]
    public static Lanes YMinus(this ScalarField f, int p, in Packet at) =>
        Shift.YMinus(f.Data + p, f.At(at.YMinus, at.Ahead.YMinus));

    [MethodImpl(Inline)]
    public static Lanes YPlus(this ScalarField f, int p, in Packet at) => Shift.YPlus(f.Data + p, f.At(at.YPlus, at.Ahead.YPlus));

    [MethodImpl(Inline)]
    public static Lanes ZMinus(this ScalarField f, int p, in Packet at) =>
        Shift.ZMinus(f.Data + p, f.At(at.ZMinus, at.Ahead.ZMinus));

    [MethodImpl(Inline)]
    public static Lanes ZPlus(this ScalarField f, int p, in Packet at) => Shift.ZPlus(f.Data + p, f.At(at.ZPlus, at.Ahead.ZPlus));

    /// <summary>The value at the next voxel along each axis.</summary>
    [MethodImpl(Inline)]
    public static Lanes3 Above(this ScalarField f, int p, in Packet at) => new(f.XPlus(p, at), f.YPlus(p, at), f.ZPlus(p, at));

    /// <summary>Each component at the next voxel along its own axis.</summary>
    [MethodImpl(Inline)]
    public static Lanes3 Above(this VectorField f, int p, in Packet at) =>
        new(f.X.XPlus(p, at), f.Y.YPlus(p, at), f.Z.ZPlus(p, at));

    [MethodImpl(Inline)]
    public static Lanes3 Below(this VectorField f, int p, in Packet at) =>
        new(f.X.XMinus(p, at), f.Y.YMinus(p, at), f.Z.ZMinus(p, at));

    [MethodImpl(Inline)]
    public static Lanes3 XPlus(this VectorField f, int p, in Packet at) =>
        new(f.X.XPlus(p, at), f.Y.XPlus(p, at), f.Z.XPlus(p, at));

    [MethodImpl(Inline)]
    public static Lanes3 YPlus(this VectorField f, int p, in Packet at) =>
        new(f.X.YPlus(p, at), f.Y.YPlus(p, at), f.Z.YPlus(p, at));

    [MethodImpl(Inline)]
    public static Lanes3 ZPlus(this VectorField f, int p, in Packet at) =>
        new(f.X.ZPlus(p, at), f.Y.ZPlus(p, at), f.Z.ZPlus(p, at));

    [MethodImpl(Inline)]
    private static Lanes* At(this ScalarField f, int packet, int later)
    {
        var data = f.Data;
        Prefetch(data + later);
        return data + packet;
    }
}
