(
  (define-fun w () (_ BitVec 3) #b101)
)
