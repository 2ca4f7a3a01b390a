using System.Collections.Concurrent;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Crate;
using Crema.Formats.Usd.Text;

namespace Crema.Formats.Usd.Layers;

/// <summary>A layer names a file in another format, such as Alembic or MaterialX, which OpenUSD reads by a plug-in.</summary>
internal sealed class NotUsdException(string path)
    : InputException($"{path}: this is no USD layer (text, crate or usdz). Convert it with usdcat.");

/// <summary>Finds and opens layers. Thread-safe.</summary>
/// <param name="root">The file that the user named, which may be in memory alone.</param>
internal sealed class LayerFiles(InputFile root)
{
    /// <summary>The most packages that may lie around a layer.</summary>
    public const int MaxPackageDepth = 16;

    private readonly string rootPath = Path.GetFullPath(root.Path);
    private readonly LayerLimits unpacked = new(root);
    private readonly ConcurrentDictionary<LayerAddress, Lazy<Package>> packages = [];

    /// <summary>The root layer; that of a package is its first entry.</summary>
    public LayerAddress Root => EnterPackages(new(rootPath, []));

    public static bool Matches(InputFile file) =>
        TextLayerParser.Matches(file.Head) || CrateLayerParser.Matches(file.Head) || Package.Matches(file.Head);

    /// <summary>The layer that an asset path in another layer names, a package by its first entry; null if missing.</summary>
    public LayerAddress? Resolve(LayerAddress from, string asset)
    {
        var (path, inner) = AssetPaths.SplitPackage(AssetPaths.Clean(asset));
        if (path.Length == 0 || path.Contains('\0') || AssetPaths.IsUri(path))
            return null;
        var place = FindInPackage(PlaceOf(from), path) ?? FindOnDisk(from.File, path)
            ?? (AssetPaths.IsSearchPath(path) ? FindOnDisk(rootPath, path) : null);
        while (place is not null && inner.Length > 0)
        {
            (path, inner) = AssetPaths.SplitPackage(inner);
            place = Package.IsZip(BytesOf(place).ReadHead()) ? FindEntry(place, "", path) : null;
        }
        return place is null ? null : EnterPackages(place);
    }

    /// <summary>Whether <see cref="Open"/> knows the format of a file.</summary>
    public bool IsUsd(LayerAddress address)
    {
        var head = BytesOf(PlaceOf(address)).ReadHead();
        return CrateLayerParser.Matches(head) || TextLayerParser.Matches(head);
    }

    /// <summary>Parses a layer's structure anew.</summary>
    /// <exception cref="NotUsdException">The file is in another format, and its name does not claim otherwise.</exception>
    public Layer Open(LayerAddress address)
    {
        var place = PlaceOf(address);
        var bytes = BytesOf(place);
        var head = bytes.ReadHead();
        if (CrateLayerParser.Matches(head))
            return CrateLayerParser.Parse(bytes);
        if (TextLayerParser.Matches(head))
            return TextLayerParser.Parse(bytes);
        throw place.HasLayerName || place.Extension == ".usdz"
            ? bytes.Name.Damaged("it starts with neither \"#usda\" nor \"PXR-USDC\"")
            : new NotUsdException(bytes.Name.Path);
    }

    private Place? FindOnDisk(string beside, string path)
    {
        string full = Path.GetFullPath(path, Path.GetDirectoryName(beside)!);
        return full == rootPath || File.Exists(full) ? new(full, []) : null;
    }

    private Place? FindInPackage(Place from, string path)
    {
        if (from.Entries.Length == 0 || Path.IsPathRooted(path))
            return null;
        return FindEntry(from.Outer, from.Entries[^1], path)
            ?? (AssetPaths.IsSearchPath(path) ? FindEntry(from.Outer, PackageAt(from.Outer).First, path) : null);
    }

    private Place? FindEntry(Place package, string beside, string path) =>
        AssetPaths.BesideEntry(beside, path) is { } name && PackageAt(package).Contains(name) ? package.Enter(name) : null;

    // The name of a plain layer is believed, which saves opening each value clip twice.
    private LayerAddress EnterPackages(Place place)
    {
        while ((!place.HasLayerName || place.Address == new LayerAddress(rootPath)) && Package.IsZip(BytesOf(place).ReadHead()))
            place = place.Enter(PackageAt(place).First);
        return place.Address;
    }

    private Package PackageAt(Place place) => place.Entries.Length < MaxPackageDepth
        ? packages.GetOrAdd(place.Address, _ => new(() => new(BytesOf(place), unpacked))).Value
        : throw new InputException(
            $"{place.File}: its packages are nested more than {MaxPackageDepth} deep, which is the limit. Unpack them.");

    private LayerBytes BytesOf(Place place) =>
        place.Entries.Length > 0 ? PackageAt(place.Outer).Open(place.Entries[^1], place.Address.ToString())
        : new(place.File == rootPath ? root : OpenRegularFile(place.File));

    // Opening a pipe can block for ever. Pipes and devices have no length, which is known without opening them.
    private static InputFile OpenRegularFile(string path)
    {
        try
        {
            var file = new FileInfo(path);
            if (file.Exists && file.Attributes.HasFlag(FileAttributes.ReparsePoint))
                file = file.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? file;
            if (file.Length == 0)
                throw new InputException($"{path}: it is empty, or no regular file. Export or copy it again.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputFile(path, []).Unreadable(error);
        }
        return new(path);
    }

    private Place PlaceOf(LayerAddress address)
    {
        var place = new Place(address.File, []);
        for (string rest = address.Entry; rest.Length > 0;)
        {
            (string name, rest) = PackageAt(place).Contains(rest) ? (rest, "") : AssetPaths.SplitPackage(rest);
            place = place.Enter(name);
        }
        return place;
    }

    /// <summary>An address taken apart: each entry lies within the one before it.</summary>
    private sealed record Place(string File, string[] Entries)
    {
        public LayerAddress Address => new(File, string.Join('[', Entries) + new string(']', Math.Max(Entries.Length - 1, 0)));

        public Place Outer => new(File, Entries[..^1]);

        public string Extension => Path.GetExtension(Entries.LastOrDefault(File)).ToLowerInvariant();

        public bool HasLayerName => Extension is ".usd" or ".usda" or ".usdc";

        public Place Enter(string name) => new(File, [.. Entries, name]);
    }
}
