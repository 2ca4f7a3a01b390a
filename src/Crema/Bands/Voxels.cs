using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// The voxels that a kernel computes at once: as many of one packet as fit a vector. <c>at[f]</c> is a field's values there,
/// and <c>at.XPlus(f)</c> those one voxel further along x. Outside the band, values are finite and mean nothing.
/// </summary>
/// <remarks>
/// At 512 bits a loop waits for memory: it reads a dozen fields side by side, and neighbours lie in no fixed order. So each read
/// also asks for the same of a packet further on. At narrower widths those hints cost more instructions than they save.
/// </remarks>
internal readonly unsafe ref struct Voxels<V> where V : unmanaged, ILanes<V>
{
    public readonly ref readonly Packet Packet;

    /// <summary>The packet's number.</summary>
    public readonly int Index;

    /// <summary>The first of the packet's lanes that are here.</summary>
    public readonly int Lane;

    // Where this vector starts in a field, in floats, and where those do that hold its neighbours; see Shift.
    private readonly nint own, xMinus, xPlus, yMinus, yPlus, zMinus, zPlus;

    [MethodImpl(Inline)]
    public Voxels(int index, in Packet packet, int lane)
    {
        Packet = ref packet;
        Index = index;
        Lane = lane = V.Count == Width ? 0 : lane;
        // All ones if the vector is on the packet's upper side. The JIT would turn a conditional into a branch.
        int highX = -(lane >> 3), highY = -(lane >> 2 & 1);
        own = Start(index, lane);
        xMinus = V.Count > 8 ? Start(packet.XMinus, 0) : Start(packet.XMinus ^ (packet.XMinus ^ index) & highX, lane ^ 8);
        xPlus = V.Count > 8 ? Start(packet.XPlus, 0) : Start(index ^ (index ^ packet.XPlus) & highX, lane ^ 8);
        yMinus = V.Count > 4 ? Start(packet.YMinus, lane) : Start(packet.YMinus ^ (packet.YMinus ^ index) & highY, lane ^ 4);
        yPlus = V.Count > 4 ? Start(packet.YPlus, lane) : Start(index ^ (index ^ packet.YPlus) & highY, lane ^ 4);
        zMinus = Start(packet.ZMinus, lane);
        zPlus = Start(packet.ZPlus, lane);
    }

    /// <summary>A mask of the voxels that are in the band.</summary>
    public V IsActive { [MethodImpl(Inline)] get => V.Mask(Packet.Active >> Lane); }

    /// <summary>From the packet's lowest voxel to each of these, in voxels.</summary>
    public Lanes3<V> Offsets { [MethodImpl(Inline)] get => Packet.OffsetsOfLanes<V>(Lane); }

    public ref V this[ScalarField f]
    {
        [MethodImpl(Inline)]
        get
        {
            float* values = f.Floats + own;
            if (V.Count == Width)
                Prefetch(values + 2 * Packet.Lead * Width);
            return ref *(V*)values;
        }
    }

    public Lanes3<V> this[in VectorField f]
    {
        [MethodImpl(Inline)]
        get => new(this[f.X], this[f.Y], this[f.Z]);

        [MethodImpl(Inline)]
        set
        {
            this[f.X] = value.X;
            this[f.Y] = value.Y;
            this[f.Z] = value.Z;
        }
    }

    /// <summary>These voxels' mask, from a bit for each lane of the packet.</summary>
    [MethodImpl(Inline)] public V Mask(int bits) => V.Mask(bits >> Lane);

    /// <summary>The inverse of <see cref="Mask"/>; the packet's other lanes get 0.</summary>
    [MethodImpl(Inline)] public int Bits(V mask) => V.Bits(mask) << Lane;

    [MethodImpl(Inline)]
    public V XMinus(ScalarField f) => V.Count > 8
        ? Shift.SlideX<V>(Fetching(f, Packet.Ahead.XMinus) + xMinus, f.Floats + own)
        : *(V*)(Fetching(f, Packet.Ahead.XMinus) + xMinus);

    [MethodImpl(Inline)]
    public V XPlus(ScalarField f) => V.Count > 8
        ? Shift.SlideX<V>(f.Floats + own, Fetching(f, Packet.Ahead.XPlus) + xPlus)
        : *(V*)(Fetching(f, Packet.Ahead.XPlus) + xPlus);

    [MethodImpl(Inline)]
    public V YMinus(ScalarField f) => V.Count > 4
        ? Shift.SlideY<V>(Fetching(f, Packet.Ahead.YMinus) + yMinus, f.Floats + own)
        : *(V*)(Fetching(f, Packet.Ahead.YMinus) + yMinus);

    [MethodImpl(Inline)]
    public V YPlus(ScalarField f) => V.Count > 4
        ? Shift.SlideY<V>(f.Floats + own, Fetching(f, Packet.Ahead.YPlus) + yPlus)
        : *(V*)(Fetching(f, Packet.Ahead.YPlus) + yPlus);

    [MethodImpl(Inline)]
    public V ZMinus(ScalarField f) => V.SlideThree(*(V*)(Fetching(f, Packet.Ahead.ZMinus) + zMinus), *(V*)(f.Floats + own));

    [MethodImpl(Inline)]
    public V ZPlus(ScalarField f) => V.SlideOne(*(V*)(f.Floats + own), *(V*)(Fetching(f, Packet.Ahead.ZPlus) + zPlus));

    /// <summary>The value at the next voxel along each axis.</summary>
    [MethodImpl(Inline)] public Lanes3<V> Above(ScalarField f) => new(XPlus(f), YPlus(f), ZPlus(f));

    [MethodImpl(Inline)] public Lanes3<V> Below(ScalarField f) => new(XMinus(f), YMinus(f), ZMinus(f));

    /// <summary>Each component at the next voxel along its own axis.</summary>
    [MethodImpl(Inline)] public Lanes3<V> Above(in VectorField f) => new(XPlus(f.X), YPlus(f.Y), ZPlus(f.Z));

    [MethodImpl(Inline)] public Lanes3<V> Below(in VectorField f) => new(XMinus(f.X), YMinus(f.Y), ZMinus(f.Z));

    /// <summary>The value at the next voxel along one axis.</summary>
    [MethodImpl(Inline)]
    public V Next<TAxis>(ScalarField f) where TAxis : struct, IAxis =>
        typeof(TAxis) == typeof(AlongX) ? XPlus(f) : typeof(TAxis) == typeof(AlongY) ? YPlus(f) : ZPlus(f);

    [MethodImpl(Inline)]
    public Lanes3<V> Next<TAxis>(in VectorField f) where TAxis : struct, IAxis =>
        new(Next<TAxis>(f.X), Next<TAxis>(f.Y), Next<TAxis>(f.Z));

    /// <summary>The value at the previous voxel along one axis.</summary>
    [MethodImpl(Inline)]
    public V Previous<TAxis>(ScalarField f) where TAxis : struct, IAxis =>
        typeof(TAxis) == typeof(AlongX) ? XMinus(f) : typeof(TAxis) == typeof(AlongY) ? YMinus(f) : ZMinus(f);

    [MethodImpl(Inline)]
    public Lanes3<V> Previous<TAxis>(in VectorField f) where TAxis : struct, IAxis =>
        new(Previous<TAxis>(f.X), Previous<TAxis>(f.Y), Previous<TAxis>(f.Z));

    [MethodImpl(Inline)] private static nint Start(int packet, int lane) => (nint)(uint)(packet * Width + lane);

    [MethodImpl(Inline)]
    private static float* Fetching(ScalarField f, int later)
    {
        float* values = f.Floats;
        if (V.Count == Width)
            Prefetch((CacheLine*)values + (uint)later);
        return values;
    }
}
