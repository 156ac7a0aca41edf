<PAMDataset>
  <PAMRasterBand band="1">
    <Description>Class</Description>
    <CategoryNames>
      <Category>Absent</Category>
      <Category>Present</Category>
    </CategoryNames>
  </PAMRasterBand>
</PAMDataset>
