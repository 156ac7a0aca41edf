<PAMDataset>
  <PAMRasterBand band="1">
    <Description>Applicability</Description>
    <CategoryNames>
      <Category>Unlike the plots</Category>
      <Category>Like the plots</Category>
    </CategoryNames>
  </PAMRasterBand>
</PAMDataset>
