using System.Buffers.Binary;
using Crema.Formats.Blender;
using Crema.Formats.Parsing;

namespace Crema.Formats.Vdb;

/// <summary>Reads the header of an OpenVDB file and the list of its grids.</summary>
internal static class VdbFile
{
    private const int OldestVersion = 222, NewestVersion = 225;
    private const int VersionOffset = 8, OffsetsFlagOffset = 20, MetadataOffset = 57, LeastGridBytes = 64;

    public static bool Matches(InputFile file) => file.Head.StartsWith(VdbFormat.Magic[..4]);

    public static IGeometryFile Open(InputFile file, ReadOptions options)
    {
        CheckHeader(file);
        CheckLength(file);
        var domain = FluidDomain.Beside(file);
        return new SingleFrameFile(
            () => new VdbFrame(file, ReadGrids(file), options).Read(),
            () => ReadGrids(file).ConvertAll(grid => new GridInfo(grid.Name, grid.CountActiveVoxels())))
        {
            Fps = domain?.Fps,
            Warning = domain?.RateWarning(file, options),
            SideFiles = FluidDomain.ConfigOf(file) is { } config ? [config] : [],
        };
    }

    /// <summary>The grids, in the order of the file.</summary>
    public static List<VdbGrid> ReadGrids(InputFile file)
    {
        CheckHeader(file);
        var cursor = new ByteCursor(file);
        cursor.Seek(MetadataOffset);
        cursor.ReadMetadata();
        var grids = new List<VdbGrid>();
        var trees = new Dictionary<string, StoredTree>();
        for (int left = cursor.CheckCount(cursor.Read<int>(), LeastGridBytes, "grids"); left > 0; left--)
            grids.Add(ReadGrid(cursor, trees, hasOffsets: file.Head[OffsetsFlagOffset] != 0));
        return grids;
    }

    private static void CheckHeader(InputFile file)
    {
        if (file.Head.Length < MetadataOffset + 2 * sizeof(int))
            throw file.Damaged("its header ends early");
        uint version = BinaryPrimitives.ReadUInt32LittleEndian(file.Head[VersionOffset..]);
        if (version is < OldestVersion or > NewestVersion)
        {
            throw file.Error($"it has version {version} of the VDB format, and versions {OldestVersion} to {NewestVersion} are "
                + "read. Save it again with OpenVDB 3 to 12.");
        }
    }

    /// <summary>Hops from grid to grid, so that a frame that is cut off is named before a run without being loaded.</summary>
    private static void CheckLength(InputFile file)
    {
        if (file.IsCompressed || file.Head[OffsetsFlagOffset] == 0)
            return;
        using var ranges = new FileRanges(file);
        long position = MetadataOffset;
        long Next(int size)
        {
            position += size;
            var bytes = ranges.Read(position - size, size).Span;
            return size == sizeof(long) ? BitConverter.ToInt64(bytes) : BitConverter.ToUInt32(bytes);
        }
        void SkipStrings(long count)
        {
            for (; count > 0; count--)
                position = Next(sizeof(int)) + position;
        }

        // Long lists are left to the parser, since each step here is a call to the system.
        long entries = Next(sizeof(int));
        if (entries > 256)
            return;
        SkipStrings(3 * entries);
        for (long grids = Math.Min(Next(sizeof(int)), 256); grids > 0; grids--)
        {
            SkipStrings(3);
            position += 2 * sizeof(long);
            position = Next(sizeof(long));
            if (position > file.Length)
                throw file.Damaged($"a grid ends at byte {position}, but the file has {file.Length} bytes");
        }
    }

    private static VdbGrid ReadGrid(ByteCursor cursor, Dictionary<string, StoredTree> trees, bool hasOffsets)
    {
        var (uniqueName, typeName, parent) = (cursor.ReadName(), cursor.ReadName(), cursor.ReadName());
        string name = uniqueName.Split(VdbFormat.NameSeparator)[0];
        cursor.Skip(2 * sizeof(long));
        long end = cursor.Read<long>();
        var compression = (VdbCompression)cursor.Read<int>();
        var (metadata, transform) = (cursor.ReadMetadata(), cursor.ReadTransform());
        if (parent != "")
        {
            var original = trees.GetValueOrDefault(parent) ?? throw cursor.Damaged("an instance has no original");
            return new(name, metadata, transform, original);
        }

        bool isHalf = typeName.EndsWith(VdbFormat.HalfSuffix, StringComparison.Ordinal);
        string plainName = isHalf ? typeName[..^VdbFormat.HalfSuffix.Length] : typeName;
        var type = plainName.Split('_') is ["Tree", var values, "5", "4", "3"] ? VdbValueType.Parse(values) : null;
        var tree = trees[uniqueName] = new(cursor.File, cursor.Position, type, compression, isHalf);
        if (!hasOffsets && type is null)
        {
            throw cursor.File.Error(
                $"the grid \"{name}\" is of a type that is not read, and cannot be skipped in a file that was "
                + "written as a stream. Save the file without that grid.");
        }
        end = hasOffsets ? end : new TreeReader(tree).SkipLeaves();
        cursor.Seek(end >= tree.Start ? end : -1);
        return new(name, metadata, transform, tree);
    }
}
