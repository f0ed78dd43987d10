// Times PCL's usual obstacle pipeline on KITTI scans, on one thread.
// Prints a line per scan: the milliseconds of the voxel grid, the RANSAC plane and the clustering.
#include <pcl/filters/extract_indices.h>
#include <pcl/filters/voxel_grid.h>
#include <pcl/point_types.h>
#include <pcl/segmentation/extract_clusters.h>
#include <pcl/segmentation/sac_segmentation.h>

#include <array>
#include <chrono>
#include <fstream>
#include <iostream>

namespace {

using Point = pcl::PointXYZ;
using Cloud = pcl::PointCloud<Point>;

Cloud::Ptr ReadScan(const char* path) {
  Cloud::Ptr cloud(new Cloud);
  std::ifstream file(path, std::ios::binary);
  for (std::array<float, 4> values{}; file.read(reinterpret_cast<char*>(values.data()), sizeof values);) {
    if (std::isfinite(values[0] + values[1] + values[2]))
      cloud->emplace_back(values[0], values[1], values[2]);
  }
  return cloud;
}

template <typename Work>
double Milliseconds(Work&& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
}

void TimeScan(const Cloud::Ptr& scan) {
  const Cloud::Ptr thinned(new Cloud);
  pcl::VoxelGrid<Point> grid;
  grid.setInputCloud(scan);
  grid.setLeafSize(0.2F, 0.2F, 0.2F);
  std::cout << Milliseconds([&] { grid.filter(*thinned); }) << ' ';

  const pcl::PointIndices::Ptr ground(new pcl::PointIndices);
  pcl::ModelCoefficients plane;
  pcl::SACSegmentation<Point> ransac;
  ransac.setInputCloud(thinned);
  ransac.setModelType(pcl::SACMODEL_PLANE);
  ransac.setMethodType(pcl::SAC_RANSAC);
  ransac.setMaxIterations(100);
  ransac.setDistanceThreshold(0.2);
  std::cout << Milliseconds([&] { ransac.segment(*ground, plane); }) << ' ';

  const Cloud::Ptr obstacles(new Cloud);
  pcl::ExtractIndices<Point> extract;
  extract.setInputCloud(thinned);
  extract.setIndices(ground);
  extract.setNegative(true);
  extract.filter(*obstacles);
  std::vector<pcl::PointIndices> clusters;
  pcl::EuclideanClusterExtraction<Point> clustering;
  clustering.setInputCloud(obstacles);
  clustering.setClusterTolerance(0.5);
  clustering.setMinClusterSize(10);
  std::cout << Milliseconds([&] { clustering.extract(clusters); }) << '\n';
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): a failure may end a benchmark
  for (int i = 1; i < argc; ++i) TimeScan(ReadScan(argv[i]));
}
