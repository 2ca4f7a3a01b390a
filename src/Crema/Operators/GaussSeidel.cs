using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// The multigrid smoother. It relaxes (c + Σ wⱼ) x - Σ wⱼ xⱼ = b, summed over a voxel's six neighbours, by setting
/// x = (b + Σ wⱼ xⱼ) / (c + Σ wⱼ) with the newest xⱼ that it may see. The weights wⱼ are those of the faces, and c is 0 for a
/// pressure and comes from the mass for diffusion. Outside the band both are 0, and x becomes 0.
/// </summary>
/// <remarks>
/// Plain red-black Gauss-Seidel would stream every field twice. This visits each packet once, and relaxes its red and then its
/// black voxels. It is a hybrid smoother (Baker et al. 2011): Gauss-Seidel within a fixed stretch of packets, and Jacobi between
/// stretches, so the result does not depend on the threads. A backward sweep takes packets and colours in reverse. It is the
/// transpose of a forward one, which makes the V-cycle symmetric, as conjugate gradients need.
/// </remarks>
internal static unsafe class GaussSeidel
{
    // The lanes 8x + 4y + z with an odd x + y + z. All neighbours of a voxel have the other colour.
    private const int Red = 0xA55A;

    /// <summary>
    /// Sweeps from an estimate, or from zero if it is null, into another field. Returns b · x, which after a V-cycle's last sweep
    /// is the r · z of conjugate gradients.
    /// </summary>
    public static double Sweep(MultigridLevel level, ScalarField? from, ScalarField to, bool isForward)
    {
        var grid = level.Grid;
        grid.ChunkResults.Resize(grid.ChunkCount());
        if (from is not null)
            level.Seams.BeginSweep(from, level.RightHandSide);
        For(grid.ChunkCount(), new Job(level, from, to, isForward));
        return grid.Total().Sum - (from is null ? 0 : level.Seams.EndSweep(from, to, level.RightHandSide));
    }

    [MethodImpl(Inline)]
    private static void PrefetchAll(CacheLine* a, CacheLine* b, CacheLine* c)
    {
        Prefetch(a);
        Prefetch(b);
        Prefetch(c);
    }

    private readonly struct Job(MultigridLevel level, ScalarField? from, ScalarField to, bool isForward) : IVectorJob
    {
        /// <summary>
        /// Each packet needs the result of the one before it. So a chunk is two stretches, which take turns and fill each
        /// other's waits.
        /// </summary>
        [MethodImpl(Hot)]
        [SkipLocalsInit]
        public void Run<V>(int chunk) where V : unmanaged, ILanes<V>
        {
            var grid = level.Grid;
            var (first, end) = grid.Chunk(chunk);
            Unsafe.SkipInit(out Aligned<Relaxation> room);
            ref var sweep = ref room.Value;
            sweep.Begin<V>(level, from, to, isForward ? Red : ~Red);
            int count = end - first;
            int half = (count + 1) / 2;
            int direction = isForward ? 1 : -1;
            for (int turn = isForward ? 0 : count - 1; (uint)turn < (uint)count; turn += direction)
            {
                // Even turns go to the stretch that starts at first, and odd ones to that at first + half.
                int start = first + (-(turn & 1) & half);
                int p = start + (turn >> 1);
                ref var packet = ref grid[p];
                // The hints of Voxels look upward only, so this loop gives its own. It asks for a packet 2 leads ahead, for its
                // values at 1½, and at ½, when its list of neighbours has arrived, for their values.
                Prefetch((Packet*)Unsafe.AsPointer(ref packet) + 2 * Packet.Lead * direction);
                sweep.Prefetch(p + 3 * Packet.Lead / 2 * direction, grid[Math.Max(0, p + Packet.Lead / 2 * direction)]);
                if (direction > 0)
                    sweep.FindNewest(packet, start, p);
                else
                    sweep.FindNewest(packet, p + 1, Math.Min(end, start + half));
                sweep.Relax<V>(p, packet);
            }
            grid.ChunkResults[chunk] = new(sweep.Product.Sum(), 0, 0, 0);
        }
    }

    /// <summary>A sweep under way.</summary>
    private struct Relaxation
    {
        /// <summary>The sum of b · x.</summary>
        public CacheLine Product;

        // What the second pass over a packet takes from the first: the weights toward lower voxels, and 1 / (c + Σ wⱼ).
        private CacheLine3 down;
        private CacheLine inverse, isFirstColour;

        // The addresses of the six neighbours' newest values, in the order that a Packet lists them: -x, +x, -y, +y, -z, +z.
        // Two more take what the last vector of FindNewest writes beyond them.
        private fixed long newest[8];

        // The old values of packet p are at old[p & oldMask]. With no estimate, that is the zeros of the empty packet.
        private CacheLine* x, old, b, c, wx, wy, wz;
        private nint oldMask;

        [MethodImpl(Hot)]
        public void Begin<V>(MultigridLevel level, ScalarField? from, ScalarField to, int firstColour)
            where V : unmanaged, ILanes<V>
        {
            Product = default;
            for (int lane = 0; lane < Width; lane += V.Count)
                isFirstColour.Part<V>(lane) = V.Mask(firstColour >> lane);
            x = to.Lines;
            old = (from ?? to).Lines;
            oldMask = from is null ? 0 : -1;
            b = level.RightHandSide.Lines;
            c = level.SmootherDiagonal is { } diagonal ? diagonal.Lines : null;
            wx = level.Faces.X.Lines;
            wy = level.Faces.Y.Lines;
            wz = level.Faces.Z.Lines;
        }

        /// <summary>Asks for the values of a later packet, and for the neighbours of one that comes sooner.</summary>
        [MethodImpl(Inline)]
        public readonly void Prefetch(nint later, in Packet soon)
        {
            PrefetchAll(wx + later, wy + later, wz + later);
            PrefetchAll(b + later, x + later, old + later);
            PrefetchAll(wx + soon.XMinus, wy + soon.YMinus, wz + soon.ZMinus);
            if (oldMask == 0)
                return;
            var values = old;
            PrefetchAll(values + soon.XMinus, values + soon.YMinus, values + soon.ZMinus);
            PrefetchAll(values + soon.XPlus, values + soon.YPlus, values + soon.ZPlus);
        }

        /// <summary>
        /// Neighbours within a range of packets have been relaxed, and are read from x; the others from the old values. No
        /// processor could predict which, so it does not branch.
        /// </summary>
        [MethodImpl(Inline)]
        public void FindNewest(in Packet packet, long first, long end)
        {
            for (nuint i = 0; i < 6; i += (nuint)Vector<long>.Count)
            {
                var packets = Vector.WidenLower(Vector.LoadUnsafe(in packet.XMinus, i));
                var isDone = Vector.AndNot(Vector.LessThan(packets, new(end)), Vector.LessThan(packets, new(first)));
                // A line is 2⁶ bytes.
                var bytes = packets << 6;
                Vector.ConditionalSelect(isDone, bytes + new Vector<long>((long)x),
                    (bytes & new Vector<long>(oldMask)) + new Vector<long>((long)old)).StoreUnsafe(ref newest[0], i);
            }
        }

        /// <summary>
        /// The first pass relaxes all voxels from the packet's old values. The second keeps one colour of that, and relaxes the
        /// other from it. Both are written out for each vector, since with a variable lane the addresses cost more than the sums.
        /// </summary>
        [MethodImpl(Inline)]
        public void Relax<V>(nint p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            FirstPass<V>(p, packet);
            SecondPass<V>(p);
        }

        [MethodImpl(Hot)]
        private void FirstPass<V>(nint p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            var own = new Equations((float*)(x + p), (float*)(b + p), (float*)(wx + p), (float*)(wy + p), (float*)(wz + p));
            float* belowX = (float*)(wx + packet.XMinus), belowY = (float*)(wy + packet.YMinus);
            float* belowZ = (float*)(wz + packet.ZMinus), before = (float*)(old + (p & oldMask));
            // Without c, the empty packet of any field supplies its zeros.
            float* diagonal = (float*)(c is null ? x : c + p);
            FirstPass<V>(own, before, diagonal, belowX, belowY, belowZ, 0);
            if (V.Count <= 8)
                FirstPass<V>(own, before, diagonal, belowX, belowY, belowZ, 8);
            if (V.Count > 4)
                return;
            FirstPass<V>(own, before, diagonal, belowX, belowY, belowZ, 4);
            FirstPass<V>(own, before, diagonal, belowX, belowY, belowZ, 12);
        }

        [MethodImpl(Hot)]
        private void SecondPass<V>(nint p) where V : unmanaged, ILanes<V>
        {
            var own = new Equations((float*)(x + p), (float*)(b + p), (float*)(wx + p), (float*)(wy + p), (float*)(wz + p));
            SecondPass<V>(own, 0);
            if (V.Count <= 8)
                SecondPass<V>(own, 8);
            if (V.Count > 4)
                return;
            SecondPass<V>(own, 4);
            SecondPass<V>(own, 12);
        }

        [MethodImpl(Inline)]
        private void FirstPass<V>(Equations own, float* before, float* diagonal, float* belowX, float* belowY, float* belowZ,
            int lane) where V : unmanaged, ILanes<V>
        {
            // A voxel stores the faces toward its higher neighbours. The other three are those of its lower neighbours.
            V upZ = *(V*)(own.WZ + lane), downZ = V.SlideThree(*(V*)(belowZ + lane), upZ);
            V downX = Shift.XMinus<V>(own.WX, belowX, lane), downY = Shift.YMinus<V>(own.WY, belowY, lane);
            var total = *(V*)(own.WX + lane) + downX + (*(V*)(own.WY + lane) + downY) + (upZ + downZ) + *(V*)(diagonal + lane);
            var reciprocal = 1 / total & total > 0;
            down.X.Part<V>(lane) = downX;
            down.Y.Part<V>(lane) = downY;
            down.Z.Part<V>(lane) = downZ;
            inverse.Part<V>(lane) = reciprocal;
            *(V*)(own.X + lane) = Numerator(own, before, downX, downY, downZ, lane) * reciprocal;
        }

        [MethodImpl(Inline)]
        private void SecondPass<V>(Equations own, int lane) where V : unmanaged, ILanes<V>
        {
            var sum = Numerator(own, own.X, down.X.Part<V>(lane), down.Y.Part<V>(lane), down.Z.Part<V>(lane), lane);
            var result = V.Select(isFirstColour.Part<V>(lane), *(V*)(own.X + lane), sum * inverse.Part<V>(lane));
            *(V*)(own.X + lane) = result;
            Product.Part<V>(lane) = V.Fma(result, *(V*)(own.B + lane), Product.Part<V>(lane));
        }

        /// <summary>b + Σ wⱼ xⱼ, given the values within the packet. Sliding by three lanes gives -z, and by one +z.</summary>
        [MethodImpl(Inline)]
        private readonly V Numerator<V>(Equations own, float* values, V downX, V downY, V downZ, int lane)
            where V : unmanaged, ILanes<V>
        {
            var middle = *(V*)(values + lane);
            return V.Fma(Shift.XMinus<V>(values, (float*)newest[0], lane), downX,
                    V.Fma(Shift.XPlus<V>(values, (float*)newest[1], lane), *(V*)(own.WX + lane), *(V*)(own.B + lane)))
                + V.Fma(Shift.YMinus<V>(values, (float*)newest[2], lane), downY,
                    Shift.YPlus<V>(values, (float*)newest[3], lane) * *(V*)(own.WY + lane))
                + V.Fma(V.SlideThree(*(V*)((float*)newest[4] + lane), middle), downZ,
                    V.SlideOne(middle, *(V*)((float*)newest[5] + lane)) * *(V*)(own.WZ + lane));
        }
    }

    /// <summary>One packet's x and b, and its weights toward higher voxels.</summary>
    [method: MethodImpl(Inline)]
    private readonly struct Equations(float* x, float* b, float* wx, float* wy, float* wz)
    {
        public readonly float* X = x, B = b, WX = wx, WY = wy, WZ = wz;
    }
}
